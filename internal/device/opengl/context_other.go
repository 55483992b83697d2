//go:build !linux

package opengl

import (
	"errors"
	"unsafe"
)

var errNoEGL = errors.New("it needs EGL, and so Linux; use --device cpu")

type (
	display   struct{}
	glContext struct{}
)

func displays(bool) (func(func(display) bool), error)           { return nil, errNoEGL }
func (display) newContext(*glContext, bool) (*glContext, error) { return nil, errNoEGL }
func (*glContext) enter() error                                 { return errNoEGL }
func (*glContext) destroy()                                     {}
func procAddress(string) unsafe.Pointer                         { return nil }
