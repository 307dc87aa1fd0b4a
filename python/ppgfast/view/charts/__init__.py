"""What each figure shows, as the plain data that the report, the viewer and Plotly all take."""
