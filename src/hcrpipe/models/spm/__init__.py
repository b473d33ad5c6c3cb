"""The stock of the North Pacific's projection model, on the age-structured dynamics."""
