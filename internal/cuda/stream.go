//go:build cuda

package cuda

import (
	"cmp"
	"fmt"
	"sync"
	"unsafe"

	"gorgonia.org/cu"

	"voxview/internal/cuda/ptx"
	"voxview/internal/device"
	"voxview/kernels"
)

const (
	// queuedCommands is far more than a frame has, so that submitting does not wait.
	queuedCommands = 4096
	// batchCommands is how many commands may share one copy of their launches' parameters.
	batchCommands = 64
	blockBytes    = int(unsafe.Sizeof(block{}))
)

// block is the struct Block of kernels.cu.
type block struct {
	params kernels.Params
	pool   poolLayout
}

// command is one of a write, an upload, a fence and a function, for the stream's submitting thread. The first two come
// with every brick, so they take no closure.
type command struct {
	// data goes to a slot of a pool, or else to memory.
	data   []byte
	pool   *pool
	slot   int
	memory cu.DevicePtr

	fence *device.Fence
	// A launch has a block, and is told its address on the device.
	run   func(block cu.DevicePtr) error
	block *block
}

// stream has two threads: one submits commands to a CUDA stream, and one waits for the events that mark its progress.
type stream struct {
	device   *Device
	handle   cu.Stream
	commands chan command
	marks    chan *mark
	threads  sync.WaitGroup
	// blocks has room for a batch. The next batch may overwrite it, since the stream runs in order.
	blocks  cu.DevicePtr
	staging staging

	// The rest belongs to the submitting thread.
	next *mark
	err  error
}

// NewStream implements device.Device.
func (d *Device) NewStream(priority device.Priority) (device.Stream, error) {
	s := &stream{device: d, commands: make(chan command, queuedCommands), marks: make(chan *mark, queuedCommands), next: &mark{}}
	err := d.do("making a stream", func() (err error) {
		if s.handle, err = newHandle(priority); err == nil {
			s.blocks, err = cu.MemAlloc(int64(batchCommands * blockBytes))
		}
		if err == nil {
			err = s.staging.allocate()
		}
		if err != nil {
			s.release()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	s.threads.Go(func() { d.serve(s.submit) })
	s.threads.Go(func() { d.serve(s.follow) })
	return s, nil
}

// newHandle makes a stream that never waits for the default one.
func newHandle(priority device.Priority) (cu.Stream, error) {
	lowest, highest, err := cu.StreamPriorityRange()
	if err != nil {
		return cu.NoStream, err
	}
	if priority == device.Background {
		return cu.MakeStreamWithPriority(lowest, cu.NonBlocking)
	}
	return cu.MakeStreamWithPriority(highest, cu.NonBlocking)
}

// serve runs one of a stream's loops with the context current. If that cannot be, the loop must still pass its fences.
func (d *Device) serve(loop func(failed error)) {
	ran := false
	err := d.do("starting a stream", func() error {
		ran = true
		loop(nil)
		return nil
	})
	if !ran {
		loop(err)
	}
}

func (s *stream) Close() {
	s.Fence()
	close(s.commands)
	s.threads.Wait()
	_ = s.device.do("closing a stream", func() error {
		s.release()
		return nil
	})
}

// release ignores failures, which come only in a context that has failed before.
func (s *stream) release() {
	if s.handle != cu.NoStream {
		_ = s.handle.Synchronize()
		_ = s.handle.Destroy()
	}
	if s.blocks != 0 {
		_ = cu.MemFree(s.blocks)
	}
	s.staging.release()
}

// submit takes as many commands at a time as are waiting. After a failure it runs none, but still marks the fences.
func (s *stream) submit(failed error) {
	defer close(s.marks)
	s.err = failed
	var batch []command
	for first := range s.commands {
		batch = append(batch[:0], first)
		for len(batch) < batchCommands && len(s.commands) > 0 {
			batch = append(batch, <-s.commands)
		}
		s.try(func() error { return s.sendBlocks(batch) })
		address := s.blocks
		for _, c := range batch {
			if c.fence != nil {
				s.mark(c.fence)
				continue
			}
			s.try(func() error { return s.perform(c, address) })
			if c.block != nil {
				address += cu.DevicePtr(blockBytes)
			}
		}
		clear(batch)
	}
}

func (s *stream) perform(c command, block cu.DevicePtr) error {
	switch {
	case c.run != nil:
		return c.run(block)
	case c.pool != nil:
		pinned := s.stage(len(c.data))
		copy(pinned, c.data)
		part, corner := c.pool.shape.SlotIn(c.pool.grid, c.slot)
		return c.pool.parts[part].fill(corner, c.pool.shape.Slot, c.pool.shape.Format, pinned, s.handle)
	}
	return s.transfer(c.memory, c.data, func(memory cu.DevicePtr, pinned, host []byte) error {
		copy(pinned, host)
		return cu.MemcpyHtoDAsync(memory, unsafe.Pointer(&pinned[0]), int64(len(pinned)), s.handle)
	})
}

func (s *stream) try(calls func() error) {
	if s.err == nil {
		err := calls()
		s.err = cmp.Or(s.err, failure("running kernels", err))
	}
}

func (s *stream) sendBlocks(batch []command) error {
	count := 0
	for _, c := range batch {
		if c.block != nil {
			count++
		}
	}
	if count == 0 {
		return nil
	}
	pinned := s.stage(count * blockBytes)
	blocks := device.Reinterpret[block](pinned)[:0]
	for _, c := range batch {
		if c.block != nil {
			blocks = append(blocks, *c.block)
		}
	}
	return cu.MemcpyHtoDAsync(s.blocks, unsafe.Pointer(&pinned[0]), int64(len(pinned)), s.handle)
}

func (s *stream) queue(run func() error) {
	s.commands <- command{run: func(cu.DevicePtr) error { return run() }}
}

// transfer copies in pieces that fit the staging memory.
func (s *stream) transfer(memory cu.DevicePtr, host []byte, copyPiece func(memory cu.DevicePtr, pinned, host []byte) error) (err error) {
	for len(host) > 0 && err == nil {
		size := min(len(host), chunkBytes)
		err = copyPiece(memory, s.stage(size), host[:size])
		memory, host = memory+cu.DevicePtr(size), host[size:]
	}
	return err
}

// locate is the address of some words. If they lie outside their buffer, the stream fails.
func (s *stream) locate(b device.Buffer, offset int, words []int32) (memory cu.DevicePtr, ok bool) {
	memory, err := b.(*buffer).span(offset, len(words))
	if err != nil {
		s.queue(func() error { return err })
	}
	return memory, err == nil
}

func (s *stream) Write(to device.Buffer, offset int, words []int32) {
	if memory, ok := s.locate(to, offset, words); ok {
		s.commands <- command{memory: memory, data: device.Reinterpret[byte](words)}
	}
}

func (s *stream) Read(from device.Buffer, offset int, words []int32) {
	if memory, ok := s.locate(from, offset, words); ok {
		s.queue(func() error {
			return s.transfer(memory, device.Reinterpret[byte](words), func(memory cu.DevicePtr, pinned, host []byte) error {
				s.next.reads = append(s.next.reads, read{pinned, host})
				return cu.MemcpyDtoHAsync(unsafe.Pointer(&pinned[0]), memory, int64(len(pinned)), s.handle)
			})
		})
	}
}

func (s *stream) Upload(to device.Pool, slot int, voxels []byte) {
	p := to.(*pool)
	s.commands <- command{pool: p, slot: slot, data: voxels[:p.shape.SlotBytes()]}
}

func (s *stream) Launch(launch device.Launch) {
	if launch.Threads <= 0 {
		return
	}
	b := &block{params: *launch.Params}
	if p, ok := launch.Pool.(*pool); ok {
		b.pool = p.layout
	}
	// Package cu copies 8 bytes of each argument, so all are addresses: the block's, then the buffers'.
	var arguments [6]cu.DevicePtr
	for i, bound := range launch.Buffers() {
		if bound != nil {
			arguments[1+i] = bound.(*buffer).memory
		}
	}
	function := s.device.functions[launch.Kernel][ptx.EntryFor(launch.Kernel, &b.params.Traits)]
	s.commands <- command{block: b, run: func(address cu.DevicePtr) error {
		arguments[0] = address
		var pointers [len(arguments)]unsafe.Pointer
		for i := range arguments {
			pointers[i] = unsafe.Pointer(&arguments[i])
		}
		if err := function.Launch(launch.Groups(), 1, 1, kernels.GroupThreads, 1, 1, 0, s.handle, pointers[:]); err != nil {
			return fmt.Errorf("%v: %w", launch.Kernel, err)
		}
		return nil
	}}
}

func (s *stream) Fence() *device.Fence {
	fence := device.NewFence()
	fence.Native = newEvent()
	s.commands <- command{fence: fence}
	return fence
}

// After makes the GPU wait, not the host, which needs only that the other stream has been given the fence.
func (s *stream) After(fence *device.Fence) {
	s.queue(func() error {
		earlier, err := fence.Native.(*event).holdUp(s.handle)
		s.err = earlier
		return err
	})
}
