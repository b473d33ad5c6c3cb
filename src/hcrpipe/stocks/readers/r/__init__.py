"""R's own file formats, which are parsed and never run."""
