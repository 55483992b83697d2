#version 330 core

// The corner of a rectangle: xy is its place in the window, and zw its place in the texture.
layout(location = 0) in vec4 corner;
out vec2 at;

void main() {
	gl_Position = vec4(corner.xy, 0.0, 1.0);
	at = corner.zw;
}
