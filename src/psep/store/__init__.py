"""What is stored: runs, and files that appear whole or not at all."""
