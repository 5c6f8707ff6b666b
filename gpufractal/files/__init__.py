"""Files: picture formats, saved fields, meshes and checkpoints."""
