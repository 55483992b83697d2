// Package devicetest runs a test on every device, so that one suite holds them all to the same answers.
package devicetest

import (
	"cmp"
	"os"
	"testing"

	"voxview/internal/device"
	"voxview/internal/device/cpu"
	"voxview/internal/device/opengl"
	"voxview/internal/session/devices"
)

// Each runs a subtest on each back end of this build. One that is built and unusable fails it. VOXVIEW_TEST_DEVICE
// may name the only one to test.
func Each(t *testing.T, test func(t *testing.T, dev device.Device)) {
	for _, backend := range devices.All() {
		if backend.Absent || !wanted(backend.Name) {
			continue
		}
		runOn(t, backend, test)
	}
}

func runOn(t *testing.T, backend devices.Backend, test func(t *testing.T, dev device.Device)) {
	t.Run(backend.Name, func(t *testing.T) {
		dev, err := backend.Open()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(dev.Close)
		test(t, dev)
	})
}

// EachPath is EachBuild, and also runs the shaders that a real GPU gets. Compiling them takes a while.
func EachPath(t *testing.T, test func(t *testing.T, dev device.Device)) {
	EachBuild(t, test)
	if wanted("gl") {
		runOn(t, devices.Backend{Name: "gl as on a GPU", Open: opengl.OpenAsGPU}, test)
	}
}

// EachBuild is Each, and also runs on the slower instruction sets that this processor has.
func EachBuild(t *testing.T, test func(t *testing.T, dev device.Device)) {
	Each(t, test)
	runOnSets(t, cpu.InstructionSets()[1:], test)
}

// EachCPU runs a subtest on each instruction set that this processor has.
func EachCPU(t *testing.T, test func(t *testing.T, dev device.Device)) {
	runOnSets(t, cpu.InstructionSets(), test)
}

func runOnSets(t *testing.T, sets []cpu.InstructionSet, test func(t *testing.T, dev device.Device)) {
	for _, set := range sets {
		if wanted("cpu") {
			t.Run("cpu "+set.Name, func(t *testing.T) { test(t, cpu.New(set, 3)) })
		}
	}
}

func wanted(name string) bool { return cmp.Or(os.Getenv("VOXVIEW_TEST_DEVICE"), name) == name }
