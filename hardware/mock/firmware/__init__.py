"""A virtual Crazyflie's side of the CRTP protocol, which lets cflib talk to the model."""
