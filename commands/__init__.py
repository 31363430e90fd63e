"""The subcommands of `cityloom`. They import the generator and Blender only once their input is checked."""
