// Package exithook runs Go code when a C library ends the process. Xlib does that as soon as it loses the display or
// gets an error from it, so no deferred function would run.
package exithook

// void voxviewSetExitHook(int armed);
import "C"

import (
	"sync/atomic"
	"time"
)

// timeout lets the process end even if the hook waits for something that the exiting thread holds.
const timeout = time.Minute

var hook atomic.Pointer[func()]

// Set has a function called, on a goroutine of its own, if C's exit is called before remove is. There is one hook at a
// time.
func Set(beforeExit func()) (remove func()) {
	hook.Store(&beforeExit)
	C.voxviewSetExitHook(1)
	return func() { C.voxviewSetExitHook(0) }
}

//export voxviewRunExitHook
func voxviewRunExitHook() {
	done := make(chan struct{})
	go func() {
		defer close(done)
		(*hook.Load())()
	}()
	select {
	case <-done:
	case <-time.After(timeout):
	}
}
