package cpu

// #include <stdlib.h>
// #include "simd/launch.h"
import "C"

import (
	"math"
	"sync"
	"time"
	"unsafe"

	"voxview/internal/device"
	"voxview/kernels"
)

const (
	// queuedCommands is far more than a frame has, so that submitting does not wait.
	queuedCommands = 4096
	// shareGroups is what a thread takes at a time: small enough to balance, large enough to share bricks.
	shareGroups = 32
	// A background thread waits for urgent work for at most this long before each share, so that it never starves.
	longestYield = 4 * time.Millisecond
)

// stream runs its commands on a goroutine of its own.
type stream struct {
	device   *Device
	priority device.Priority
	commands chan command
	stopped  chan struct{}
	// launch and params are in C memory, because the kernels' threads keep pointers to them.
	launch *C.struct_Launch
	params *kernels.Params
	// help is the share of a launch that another thread takes. It is made once, so that a launch allocates nothing.
	help    func()
	helpers sync.WaitGroup
}

// command is one of a copy, a launch, a fence to pass and a fence to wait for.
type command struct {
	to, from    []byte
	launch      *queuedLaunch
	pass, after *device.Fence
}

type queuedLaunch struct {
	device.Launch
	params kernels.Params
}

var queuedLaunches = sync.Pool{New: func() any { return new(queuedLaunch) }}

// NewStream implements device.Device.
func (d *Device) NewStream(priority device.Priority) (device.Stream, error) {
	s := &stream{
		device: d, priority: priority,
		commands: make(chan command, queuedCommands), stopped: make(chan struct{}),
		launch: (*C.struct_Launch)(C.calloc(1, C.sizeof_struct_Launch)),
		params: (*kernels.Params)(C.malloc(C.size_t(unsafe.Sizeof(kernels.Params{})))),
	}
	s.help = func() {
		defer s.helpers.Done()
		s.work()
	}
	go s.serve()
	return s, nil
}

func (s *stream) serve() {
	defer close(s.stopped)
	for next := range s.commands {
		switch {
		case next.launch != nil:
			s.run(next.launch)
		case next.pass != nil:
			next.pass.Pass(nil)
		case next.after != nil:
			<-next.after.Done()
		default:
			copy(next.to, next.from)
		}
	}
}

func (s *stream) Write(to device.Buffer, offset int, words []int32) {
	target := to.(*buffer).words[offset : offset+len(words)]
	s.commands <- command{to: device.Reinterpret[byte](target), from: device.Reinterpret[byte](words)}
}

func (s *stream) Upload(to device.Pool, slot int, voxels []byte) {
	s.commands <- command{to: to.(*pool).slot(slot), from: voxels}
}

func (s *stream) Read(from device.Buffer, offset int, words []int32) {
	source := from.(*buffer).words[offset : offset+len(words)]
	s.commands <- command{to: device.Reinterpret[byte](words), from: device.Reinterpret[byte](source)}
}

func (s *stream) Fence() *device.Fence {
	fence := device.NewFence()
	s.commands <- command{pass: fence}
	return fence
}

func (s *stream) After(fence *device.Fence) { s.commands <- command{after: fence} }

func (s *stream) Close() {
	close(s.commands)
	<-s.stopped
	C.free(unsafe.Pointer(s.launch))
	C.free(unsafe.Pointer(s.params))
}

func (s *stream) Launch(launch device.Launch) {
	queued := queuedLaunches.Get().(*queuedLaunch)
	queued.Launch, queued.params = launch, *launch.Params
	s.commands <- command{launch: queued}
}

func (s *stream) bind(launch device.Launch) {
	*s.launch = C.struct_Launch{
		params: unsafe.Pointer(s.params), kernel: C.int32_t(launch.Kernel),
		groups: C.int32_t(launch.Groups()), share: shareGroups,
	}
	if launch.Kernel.Entry().Width == kernels.Scalar {
		s.launch.share = 1
	}
	for i, bound := range launch.Buffers() {
		if bound != nil {
			s.launch.buffers[i] = (*C.int32_t)(unsafe.Pointer(unsafe.SliceData(bound.(*buffer).words)))
		}
	}
	if p, ok := launch.Pool.(*pool); ok {
		slot := p.shape.Slot
		s.launch.pool = C.struct_Pool{
			voxels: (*C.char)(unsafe.Pointer(&p.allocation[0])), format: C.int32_t(p.shape.Format),
			width: C.int32_t(slot[0]), height: C.int32_t(slot[1]), depth: C.int32_t(slot[2]),
		}
		for axis, size := range slot {
			s.launch.pool.size[axis], s.launch.pool.last[axis] = C.float(size), C.float(size)-1.0001
		}
	}
}

// threadsFor keeps the cache's small kernels on one thread, where they finish sooner than another could wake.
func (s *stream) threadsFor(launch device.Launch) int {
	groupsPerThread := shareGroups
	if launch.Kernel.Entry().Width == kernels.Scalar {
		groupsPerThread = 512
		if s.priority == device.Background || launch.Kernel == kernels.ProjectBricks {
			groupsPerThread = 1
		}
	}
	return min(s.device.threads, 1+(launch.Groups()-1)/groupsPerThread)
}

func (s *stream) run(queued *queuedLaunch) {
	launch := queued.Launch
	*s.params, queued.Launch = queued.params, device.Launch{}
	queuedLaunches.Put(queued)
	if launch.CountAt > 0 {
		launch.Threads = int(launch.Work.(*buffer).words[launch.CountAt]) * kernels.GroupThreads
	}
	s.bind(launch)
	if s.priority == device.Urgent {
		s.device.urgent.Add(1)
		defer s.device.urgent.Add(-1)
	}
	for range s.threadsFor(launch) - 1 {
		s.helpers.Add(1)
		go s.help()
	}
	s.work()
	s.helpers.Wait()
}

func (s *stream) work() {
	if s.priority == device.Urgent {
		s.device.set.run(unsafe.Pointer(s.launch), math.MaxInt32)
		return
	}
	const sharesBetweenYields = 32
	for s.device.set.run(unsafe.Pointer(s.launch), sharesBetweenYields) {
		for start := time.Now(); s.device.urgent.Load() > 0 && time.Since(start) < longestYield; {
			time.Sleep(longestYield / 8)
		}
	}
}
