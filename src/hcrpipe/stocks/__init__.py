"""Reading an assessment, one reader per format, into one validated table by year and age."""
