"""What drivers tell each other, and what each may conclude from it."""
