package shaders

import _ "embed"

// The window's shaders do nothing but copy a texture, for which software OpenGL has a fast path.
var (
	//go:embed present.vert
	PresentVertex string
	//go:embed present.frag
	PresentFragment string
)
