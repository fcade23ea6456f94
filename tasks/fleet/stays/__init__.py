"""Which item was in which position of which unit, and when. Exposure and lifetimes follow from that."""
