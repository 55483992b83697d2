//go:build cuda

package cuda

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"gorgonia.org/cu"

	"voxview/internal/cuda/ptx"
	"voxview/internal/device"
	"voxview/kernels"
)

// Device implements device.Device.
type Device struct {
	gpu     cu.Device
	context cu.CUContext
	info    device.Info
	// maxEdge is the most texels along an array's edge.
	maxEdge int

	module cu.Module
	loaded bool
	// functions holds each kernel's entry points.
	functions [][]cu.Function

	retired retired
}

var start = sync.OnceValue(initDriver)

// Open returns the first GPU that can run the kernels. The driver lists the fastest first, and only those in
// CUDA_VISIBLE_DEVICES if that is set.
func Open() (device.Device, error) {
	if err := start(); err != nil {
		return nil, fmt.Errorf("NVIDIA's driver does not start (%w); see whether nvidia-smi lists a GPU", err)
	}
	count, err := cu.NumDevices()
	if err != nil {
		return nil, failure("counting the GPUs", err)
	}
	var first error
	for ordinal := range count {
		d, err := open(ordinal)
		if err == nil {
			return d, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, cmp.Or(first, errors.New("NVIDIA's driver finds no GPU"))
}

func open(ordinal int) (_ *Device, err error) {
	d := &Device{}
	if d.gpu, err = cu.GetDevice(ordinal); err != nil {
		return nil, failure("finding the GPU", err)
	}
	name, err := d.gpu.Name()
	attribute := func(which cu.DeviceAttribute) int {
		value, problem := d.gpu.Attribute(which)
		err = cmp.Or(err, problem)
		return value
	}
	major, minor, integrated := attribute(cu.ComputeCapabilityMajor), attribute(cu.ComputeCapabilityMinor), attribute(cu.Integrated)
	d.maxEdge = min(maxPartEdge,
		attribute(cu.MaximumTexture3dWidth), attribute(cu.MaximumTexture3dHeight), attribute(cu.MaximumTexture3dDepth),
		attribute(cu.MaximumSurface3dWidth), attribute(cu.MaximumSurface3dHeight), attribute(cu.MaximumSurface3dDepth))
	if err != nil {
		return nil, failure("asking for the GPU's limits", err)
	}
	if needed := ptx.Capability(); 10*major+minor < needed {
		return nil, fmt.Errorf("%s has compute capability %d.%d, and the kernels need %d.%d; use --device gl", name, major, minor, needed/10, needed%10)
	}
	version := cu.Version()
	d.info = device.Info{
		Name: "cuda", MaxBufferWords: 1<<31 - 1,
		Description: fmt.Sprintf("%s, compute capability %d.%d, CUDA %d.%d", name, major, minor, version/1000, version%1000/10),
	}
	if d.context, err = d.gpu.RetainPrimaryCtx(); err != nil {
		return nil, failure("opening "+name, err)
	}
	err = d.do("loading the kernels", func() error {
		err := d.load()
		if err == nil && integrated == 0 {
			d.info.Memory, _, err = cu.MemInfo()
		}
		return err
	})
	if err != nil {
		d.Close()
		return nil, err
	}
	d.info.DefaultBudget, d.info.SharesProcessor = device.DefaultBudget(d.info.Memory), integrated != 0
	return d, nil
}

// load looks every entry point up now, since a driver that loads one at its first launch may stop all streams for that.
func (d *Device) load() (err error) {
	if d.module, err = cu.LoadData(ptx.Module); err != nil {
		return err
	}
	d.loaded = true
	for _, kernel := range kernels.All() {
		var functions []cu.Function
		for _, name := range ptx.Entries(kernel) {
			function, err := d.module.Function(name)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			functions = append(functions, function)
		}
		d.functions = append(d.functions, functions)
	}
	return nil
}

// do runs calls of the driver with the device's context current, and leaves the thread as it found it.
func (d *Device) do(doing string, calls func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cu.PushCurrentCtx(d.context); err != nil {
		return failure(doing, err)
	}
	err := calls()
	_, unpopped := cu.PopCurrentCtx()
	return failure(doing, cmp.Or(err, unpopped))
}

// failure explains an error of the driver, if there is one.
func failure(doing string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cu.OutOfMemory):
		return fmt.Errorf("%w while %s", device.ErrOutOfMemory, doing)
	default:
		return fmt.Errorf("CUDA failed while %s (%w); try --device gl", doing, err)
	}
}

// Info implements device.Device.
func (d *Device) Info() device.Info { return d.info }

// Close implements device.Device.
func (d *Device) Close() {
	// Releasing the context frees whatever a failure leaves.
	_ = d.do("closing the device", func() error {
		d.retired.release()
		if !d.loaded {
			return nil
		}
		return d.module.Unload()
	})
	_ = d.gpu.ReleasePrimaryCtx()
}
