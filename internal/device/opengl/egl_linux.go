package opengl

// #cgo LDFLAGS: -ldl
// #include <stdlib.h>
// #include "egl_linux.h"
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"
)

// display is a GPU as EGL offers it, with or without a window system. It stays initialised, since EGL gives every caller
// the same one.
type display struct{ handle C.EGLDisplay }

type glContext struct {
	display display
	handle  C.EGLContext
}

var loadEGL = sync.OnceValue(func() error {
	if C.loadEgl() == 0 {
		return errors.New("libEGL.so.1 was not found; install your GPU's driver, or libegl-mesa0")
	}
	return nil
})

// displays yields the GPUs, and then the software renderer if that is allowed.
func displays(software bool) (func(func(display) bool), error) {
	return func(yield func(display) bool) {
		for _, wanted := range []C.int{0, 1} {
			for index := range C.countDisplays() {
				if wanted == 1 && !software {
					return
				}
				if handle := C.openDisplay(index, wanted); handle != 0 && !yield(display{handle}) {
					return
				}
			}
		}
	}, loadEGL()
}

// newContext makes a context that shares objects with another, if one is given.
func (d display) newContext(share *glContext, background bool) (*glContext, error) {
	var shared C.EGLContext
	if share != nil {
		shared = share.handle
	}
	var problem C.EGLint
	handle := C.createContext(d.handle, shared, C.bool(background), &problem)
	if handle == nil {
		return nil, fmt.Errorf("the driver has no OpenGL 4.3 (EGL error %#x)", problem)
	}
	return &glContext{d, handle}, nil
}

// enter makes the context current on the calling thread, which must be locked.
func (c *glContext) enter() error {
	if problem := C.enterContext(c.display.handle, c.handle); problem != C.EGL_SUCCESS {
		return fmt.Errorf("the OpenGL context cannot be used without a window (EGL error %#x)", problem)
	}
	return nil
}

// destroy is called on the thread that entered the context.
func (c *glContext) destroy() { C.destroyContext(c.display.handle, c.handle) }

func procAddress(name string) unsafe.Pointer {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return C.procAddress(text)
}
