"""The North Pacific's seven harvest scenarios, and the status that follows from them."""
