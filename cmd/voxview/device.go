package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"voxview/internal/base/memory"
	"voxview/internal/device"
	"voxview/internal/hostcache"
	"voxview/internal/session/devices"
)

// deviceFlags are those of every command that uses a device.
type deviceFlags struct {
	name                   string
	deviceCache, hostCache byteSize
}

func (d *deviceFlags) register(command *cobra.Command) {
	const names = "auto|cpu|gl|cuda"
	flags := command.Flags()
	d.name = "auto"
	flags.Var(valueFlag(&d.name, names, oneOf(names, "auto", "cpu", "gl", "cuda")), "device", "what to compute on; auto takes the fastest")
	flags.Var(&d.deviceCache, "device-cache", "memory for bricks on the device")
	flags.Var(&d.hostCache, "host-cache", "memory for decoded chunks (default a quarter of what there is)")
	groupResources.add(command, "device", "device-cache", "host-cache")
}

func (d *deviceFlags) open() (device.Device, error) { return devices.Open(d.name) }

// hostBudget bounds the process's heap to --host-cache, and returns what the cache may hold.
func (d *deviceFlags) hostBudget() int64 {
	return memory.BoundHeap(cmp.Or(int64(d.hostCache), memory.Usable()/4))
}

func (d *deviceFlags) newHostCache() *hostcache.Cache { return hostcache.New(d.hostBudget()) }
