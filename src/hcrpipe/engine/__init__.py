"""The one year loop, and the running statistics that it keeps."""
