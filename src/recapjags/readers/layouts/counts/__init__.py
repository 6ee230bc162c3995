"""Tables whose rows count animals: by times caught, by occasion, or by the pass of a removal."""
