"""The model, its file, and how data become its inputs."""
