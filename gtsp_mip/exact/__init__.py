"""The engines that prove a tour optimal, and the choice among them."""
