"""What every layer stands on: argument checks, array types, blocks, memory and errors."""
