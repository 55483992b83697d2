// Package devices is the table of back ends, and chooses among them.
package devices

import (
	"fmt"
	"strings"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/device/opengl"
)

// Backend is one row of the table.
type Backend struct {
	Name string
	// Absent is set if this build leaves the back end out.
	Absent bool
	// Open says why the device is unusable, if it is.
	Open func() (device.Device, error)
	// OpenHardware, if set, is Open for a device that may turn out to be emulated, and then gives up early.
	OpenHardware func() (device.Device, error)
}

// All lists the back ends, the fastest first.
func All() []Backend {
	return []Backend{
		{Name: "cuda", Absent: cudaAbsent, Open: openCUDA},
		{Name: "gl", Open: opengl.Open, OpenHardware: opengl.OpenHardware},
		{Name: "cpu", Open: func() (device.Device, error) { return cpu.Open(), nil }},
	}
}

// Open returns the named device, or for "auto" the first that is usable and not emulated: the CPU's own kernels are
// faster than a software OpenGL.
func Open(name string) (dev device.Device, err error) {
	names := []string{"auto"}
	for _, backend := range All() {
		names = append(names, backend.Name)
		if backend.Name == name {
			if dev, err = backend.Open(); err != nil {
				return nil, fmt.Errorf("the %s device is unusable: %w", name, err)
			}
			return dev, nil
		}
		if name != "auto" {
			continue
		}
		open := backend.Open
		if backend.OpenHardware != nil {
			open = backend.OpenHardware
		}
		if dev, err = open(); err == nil {
			return dev, nil
		}
	}
	return nil, fmt.Errorf("there is no device %q; use %s", name, strings.Join(names, ", "))
}
