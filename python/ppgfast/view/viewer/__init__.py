"""The interactive viewer: a local Dash page that draws what the library computes."""
