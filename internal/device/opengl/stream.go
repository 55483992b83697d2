package opengl

import (
	"cmp"
	"runtime"
	"unsafe"

	"github.com/go-gl/gl/v3.3-core/gl"

	"voxview/internal/device"
	"voxview/internal/device/glapi"
	"voxview/kernels"
	"voxview/shaders"
)

// queuedCommands is far more than a frame has, so that submitting does not wait.
const queuedCommands = 4096

type stream struct {
	context  *glContext
	software bool
	commands chan command
	stopped  chan struct{}

	// The rest belongs to the stream's thread.
	programs map[shaders.Variant]uint32
	params   uint32
	err      error
}

// command is one of a write, an upload and a function. The first two come with every brick, so they take no closure.
type command struct {
	buffer *buffer
	pool   *pool
	// at is a buffer's byte or a pool's slot.
	at   int
	data []byte
	run  func()
}

// NewStream implements device.Device.
func (d *Device) NewStream(priority device.Priority) (device.Stream, error) {
	s, err := d.newStream(d.resources.context, priority)
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (d *Device) newStream(share *glContext, priority device.Priority) (*stream, error) {
	s := &stream{software: d.software, commands: make(chan command, queuedCommands), stopped: make(chan struct{}), programs: map[shaders.Variant]uint32{}}
	started := make(chan error)
	go func() {
		// The thread ends with the goroutine, and takes the driver's state for it along.
		runtime.LockOSThread()
		defer close(s.stopped)
		var err error
		if s.context, err = d.display.newContext(share, priority == device.Background); err != nil {
			started <- err
			return
		}
		defer s.context.destroy()
		if err = s.context.enter(); err == nil {
			err = glapi.Load(procAddress)
		}
		started <- err
		if err == nil {
			s.serve()
		}
	}()
	return s, <-started
}

func (s *stream) serve() {
	gl.GenBuffers(1, &s.params)
	gl.PixelStorei(gl.UNPACK_ALIGNMENT, 1)
	for next := range s.commands {
		switch {
		case next.buffer != nil:
			gl.BindBuffer(gl.COPY_WRITE_BUFFER, next.buffer.name)
			gl.BufferSubData(gl.COPY_WRITE_BUFFER, next.at, len(next.data), unsafe.Pointer(unsafe.SliceData(next.data)))
		case next.pool == nil:
			next.run()
		case next.pool.shape.Expanded:
			next.pool.uploadCubes(next.at, next.data)
		default:
			next.pool.upload(next.at, next.data)
		}
	}
	gl.Finish()
	gl.DeleteBuffers(1, &s.params)
	for _, program := range s.programs {
		gl.DeleteProgram(program)
	}
}

func (s *stream) queue(run func()) { s.commands <- command{run: run} }

// do runs a function on the stream's thread, and waits for it.
func (s *stream) do(f func() error) error {
	result := make(chan error)
	s.queue(func() { result <- f() })
	return <-result
}

func (s *stream) Close() {
	close(s.commands)
	<-s.stopped
}

func (s *stream) Write(to device.Buffer, offset int, words []int32) {
	s.commands <- command{buffer: to.(*buffer), at: 4 * offset, data: device.Reinterpret[byte](words)}
}

func (s *stream) Upload(to device.Pool, slot int, voxels []byte) {
	p := to.(*pool)
	s.commands <- command{pool: p, at: slot, data: voxels[:p.shape.SlotBytes()]}
}

// Read holds up the stream's own thread until the device has caught up, but no other stream, and not the caller.
func (s *stream) Read(from device.Buffer, offset int, words []int32) {
	s.queue(func() {
		gl.BindBuffer(gl.COPY_READ_BUFFER, from.(*buffer).name)
		gl.GetBufferSubData(gl.COPY_READ_BUFFER, 4*offset, 4*len(words), unsafe.Pointer(unsafe.SliceData(words)))
	})
}

func (s *stream) Fence() *device.Fence {
	fence := device.NewFence()
	s.queue(func() {
		const second = 1e9
		sync := gl.FenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0)
		for gl.ClientWaitSync(sync, gl.SYNC_FLUSH_COMMANDS_BIT, second) == gl.TIMEOUT_EXPIRED {
		}
		gl.DeleteSync(sync)
		s.err = cmp.Or(s.err, lastError("running kernels"))
		fence.Pass(s.err)
	})
	return fence
}

// After relies on Launch binding every object anew, which is what makes another context's changes to it visible.
func (s *stream) After(fence *device.Fence) {
	s.queue(func() { s.err = cmp.Or(s.err, fence.Wait()) })
}

func (s *stream) Launch(launch device.Launch) {
	params := *launch.Params
	s.queue(func() {
		if s.err == nil && launch.Threads > 0 {
			s.err = s.dispatch(launch, &params)
		}
	})
}

func (s *stream) dispatch(launch device.Launch, params *kernels.Params) (err error) {
	groups := launch.Groups()
	if s.software && launch.CountAt > 0 {
		// llvmpipe runs all of a shader even for an invocation that has returned, and has finished all earlier work.
		var count int32
		gl.BindBuffer(gl.COPY_READ_BUFFER, launch.Work.(*buffer).name)
		gl.GetBufferSubData(gl.COPY_READ_BUFFER, 4*launch.CountAt, 4, unsafe.Pointer(&count))
		groups = min(groups, int(count))
		if groups == 0 {
			return nil
		}
	}
	variant := shaders.Variant{Kernel: launch.Kernel, Traits: params.Traits, Brick: params.Brick, Software: s.software}
	if p, ok := launch.Pool.(*pool); ok {
		variant.Pool = p.layout
		p.bind()
	}
	program, ok := s.programs[variant]
	if !ok {
		if program, err = compile(variant); err != nil {
			return err
		}
		s.programs[variant] = program
	}
	gl.UseProgram(program)
	// New storage for each launch lets the driver keep the last one's while it runs.
	gl.BindBufferBase(gl.UNIFORM_BUFFER, 0, s.params)
	gl.BufferData(gl.UNIFORM_BUFFER, int(unsafe.Sizeof(*params)), unsafe.Pointer(params), gl.STREAM_DRAW)
	for i, bound := range launch.Buffers() {
		var b buffer
		if bound != nil {
			b = *bound.(*buffer)
		}
		gl.BindBufferBase(gl.SHADER_STORAGE_BUFFER, uint32(i), b.name)
		s.bindWords(uint32(shaders.FirstWordsUnit+i), b.asWords)
	}
	gl.Uniform1i(0, int32(groups))
	width, height := variant.Grid(groups)
	gl.DispatchCompute(width, height, 1)
	gl.MemoryBarrier(gl.SHADER_STORAGE_BARRIER_BIT | gl.BUFFER_UPDATE_BARRIER_BIT | gl.TEXTURE_FETCH_BARRIER_BIT | gl.SHADER_IMAGE_ACCESS_BARRIER_BIT)
	return nil
}

func (s *stream) bindWords(unit, texture uint32) {
	if s.software {
		gl.BindImageTexture(unit, texture, 0, false, 0, gl.READ_ONLY, gl.R32I)
		return
	}
	gl.ActiveTexture(gl.TEXTURE0 + unit)
	gl.BindTexture(gl.TEXTURE_BUFFER, texture)
}
