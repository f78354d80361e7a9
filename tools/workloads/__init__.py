"""What the tools and the tests fly, and how they log it and spread it over cores."""
