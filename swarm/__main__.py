from swarm.cli.main import app

app(prog_name="swarm")
