"""Parse URDF and xacro files, and the meshes that they name."""
