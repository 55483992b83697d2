// Package cpu is the device that runs the kernels as SIMD packets on all cores.
package cpu

import (
	"math"
	"runtime"
	"sync/atomic"

	"github.com/dustin/go-humanize/english"

	"voxview/internal/device"
	"voxview/internal/device/cpu/portable"
	"voxview/internal/device/cpu/simd"
)

// InstructionSet is one build of the kernels.
type InstructionSet struct {
	Name string
	run  simd.Runner
}

// InstructionSets lists the builds that this processor can run, fastest first.
func InstructionSets() []InstructionSet {
	return append(nativeSets(), InstructionSet{portable.Name(), portable.Run})
}

// Device implements device.Device.
type Device struct {
	set     InstructionSet
	threads int
	info    device.Info
	// urgent counts the running launches that background streams give way to.
	urgent atomic.Int32
}

// Open returns the device with the fastest instruction set, on all cores.
func Open() *Device { return New(InstructionSets()[0], cores) }

// cores is read at start-up, when GOMAXPROCS reflects a container's CPU limit.
var cores = runtime.GOMAXPROCS(0)

// New returns a device with the given instruction set and number of threads.
func New(set InstructionSet, threads int) *Device {
	return &Device{set: set, threads: threads, info: device.Info{
		DefaultBudget: device.DefaultBudget(0), SharesProcessor: true,
		Name: "cpu", Description: set.Name + " on " + english.Plural(threads, "thread", ""), MaxBufferWords: math.MaxInt32,
	}}
}

// Info implements device.Device.
func (d *Device) Info() device.Info { return d.info }

// Close implements device.Device.
func (d *Device) Close() {}
