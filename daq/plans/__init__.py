"""What a plan file may say, one module for each procedure."""
