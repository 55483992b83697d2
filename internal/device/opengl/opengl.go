// Package opengl is the device that runs the kernels as OpenGL 4.3 compute shaders, with the pool in 3D textures. It
// needs no window. Each stream is a context on a thread of its own, and all of them share their objects.
package opengl

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-gl/gl/v3.3-core/gl"

	"voxview/internal/device"
	"voxview/internal/device/glapi"
)

// llvmpipe ends all loops of a shader after 65535 iterations, counted for eight invocations together.
const softwareLoopBudget = 6000

// Device implements device.Device.
type Device struct {
	display display
	info    device.Info
	// resources is the stream that makes and deletes the objects.
	resources             *stream
	maxTexture, maxTexels int
	// software is set for a driver that runs on the CPU, such as llvmpipe.
	software       bool
	cubesAreFaster bool
}

// softwareBudget caps the default cache of a software driver, which touches all of a texture when it makes it.
const softwareBudget = 1 << 30

// Open returns the first GPU that has OpenGL 4.3, or else a software renderer.
func Open() (device.Device, error) { return open(true) }

// OpenHardware is Open without the software renderer.
func OpenHardware() (device.Device, error) { return open(false) }

// OpenAsGPU is Open, but makes a software renderer run the shaders that a GPU would, so that tests reach them.
func OpenAsGPU() (device.Device, error) {
	dev, err := Open()
	if d, ok := dev.(*Device); ok {
		d.software, d.cubesAreFaster = false, false
	}
	return dev, err
}

func open(software bool) (device.Device, error) {
	candidates, err := displays(software)
	if err != nil {
		return nil, err
	}
	err = errors.New("no GPU was found")
	for candidate := range candidates {
		d := &Device{display: candidate}
		if d.resources, err = d.newStream(nil, device.Urgent); err != nil {
			continue
		}
		err = d.resources.do(d.queryLimits)
		if err == nil && d.software && !software {
			err = fmt.Errorf("%s is a software renderer", d.info.Description)
		}
		if err == nil {
			return d, nil
		}
		d.Close()
	}
	return nil, err
}

func integer(name uint32) int {
	var values [4]int64
	gl.GetInteger64v(name, &values[0])
	return int(values[0])
}

func (d *Device) queryLimits() error {
	renderer := gl.GoStr(gl.GetString(gl.RENDERER))
	d.maxTexture, d.maxTexels = integer(gl.MAX_3D_TEXTURE_SIZE), integer(gl.MAX_TEXTURE_BUFFER_SIZE)
	d.info = device.Info{
		Name: "gl", Description: renderer + ", OpenGL " + gl.GoStr(gl.GetString(gl.VERSION)),
		MaxBufferWords: min(integer(gl.MAX_SHADER_STORAGE_BLOCK_SIZE)/4, d.maxTexels, 1<<29-1),
	}
	d.software = glapi.IsSoftware(renderer)
	var extensions []string
	for i := range integer(gl.NUM_EXTENSIONS) {
		extensions = append(extensions, gl.GoStr(gl.GetStringi(gl.EXTENSIONS, uint32(i))))
	}
	if d.software {
		d.cubesAreFaster = slices.Contains(extensions, "GL_AMD_pinned_memory")
		d.info.LoopBudget = softwareLoopBudget
		// Each stream would compile the kernels again, and the driver uses all cores already.
		d.info.MaxBackgroundStreams = 1
		d.info.Note = "software, so --device auto passes it over"
	}
	// Intel's driver reports the host's memory, most of which is not its to take.
	if !d.software && !strings.Contains(renderer, "Intel") {
		const availableNVX, freeATI = 0x9049, 0x87fc // in KiB
		if slices.Contains(extensions, "GL_NVX_gpu_memory_info") {
			d.info.Memory = int64(integer(availableNVX)) << 10
		} else if slices.Contains(extensions, "GL_ATI_meminfo") {
			d.info.Memory = int64(integer(freeATI)) << 10
		}
	}
	d.info.SharesProcessor = d.info.Memory == 0
	d.info.DefaultBudget = device.DefaultBudget(d.info.Memory)
	if d.software {
		d.info.DefaultBudget = min(d.info.DefaultBudget, softwareBudget)
	}
	return lastError("asking for its limits")
}

// Info implements device.Device.
func (d *Device) Info() device.Info { return d.info }

// Close implements device.Device.
func (d *Device) Close() { d.resources.Close() }

// lastError clears the context's errors, and returns the first.
func lastError(doing string) error {
	first := gl.GetError()
	// A lost context reports errors for ever.
	const maxErrors = 8
	next := first
	for i := 0; next != gl.NO_ERROR && i < maxErrors; i++ {
		next = gl.GetError()
	}
	switch first {
	case gl.NO_ERROR:
		return nil
	case gl.OUT_OF_MEMORY:
		return fmt.Errorf("%w while %s", device.ErrOutOfMemory, doing)
	default:
		return fmt.Errorf("OpenGL error %#x while %s; try --device cpu", first, doing)
	}
}
