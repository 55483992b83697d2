// Package glapi is what the window and the gl device share: one set of OpenGL function pointers.
package glapi

import (
	"strings"
	"sync"
	"unsafe"

	"github.com/go-gl/gl/v3.3-core/gl"
)

var (
	mutex  sync.Mutex
	loaded bool
)

// Load looks the functions up, with a context current, unless that has been done. They are global, and on Linux they are
// the same for every context, whether it comes from GLX or from EGL.
func Load(procAddress func(name string) unsafe.Pointer) error {
	mutex.Lock()
	defer mutex.Unlock()
	if loaded {
		return nil
	}
	err := gl.InitWithProcAddrFunc(procAddress)
	loaded = err == nil
	return err
}

// IsSoftware reports whether a renderer's name is that of an emulation on the CPU.
func IsSoftware(renderer string) bool {
	for _, name := range []string{"llvmpipe", "softpipe", "SWR", "SwiftShader", "Software", "Basic Render"} {
		if strings.Contains(renderer, name) {
			return true
		}
	}
	return false
}
