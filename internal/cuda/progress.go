//go:build cuda

package cuda

import (
	"cmp"
	"sync"

	"gorgonia.org/cu"

	"voxview/internal/device"
)

// event is a point in a CUDA stream, from when it is recorded until the stream has passed it.
type event struct {
	recorded chan struct{}

	mutex  sync.Mutex
	handle cu.Event
	live   bool
	// err is the stream's first failure before it, as far as that is known.
	err error
}

func newEvent() *event { return &event{recorded: make(chan struct{})} }

// record is called once, with the stream's first failure so far, and returns its first failure.
func (e *event) record(stream cu.Stream, earlier error) error {
	defer close(e.recorded)
	// Waiting for a blocking event lets the thread sleep, which leaves its core to the loader.
	handle, err := cu.MakeEvent(cu.BlockingSyncEvent | cu.DisableTiming)
	if err == nil {
		e.handle, e.live = handle, true
		err = handle.Record(stream)
	}
	e.err = cmp.Or(earlier, failure("running kernels", err))
	return e.err
}

// holdUp makes another stream wait for the event. It returns the failure of the event's stream, and its own.
func (e *event) holdUp(stream cu.Stream) (earlier, err error) {
	<-e.recorded
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.live {
		err = stream.Wait(e.handle, 0)
	}
	return e.err, err
}

// finish is called once, after record. It waits until the stream has passed the event.
func (e *event) finish(earlier error) error {
	var err error
	if e.live {
		err = e.handle.Synchronize()
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.live {
		err, e.live = cmp.Or(err, cu.DestroyEvent(&e.handle)), false
	}
	e.err = cmp.Or(earlier, e.err, failure("running kernels", err))
	return e.err
}

// mark is what the host is to do once a stream has passed an event.
type mark struct {
	event *event
	reads []read
	// spent is a chunk of staging memory that is then free, and fence a fence that is then passed. Either may be nil.
	spent []byte
	fence *device.Fence
}

// read is data that has come as far as the staging memory.
type read struct{ pinned, host []byte }

// mark ends a run of commands, with a fence or without.
func (s *stream) mark(fence *device.Fence) {
	m := s.next
	m.fence = fence
	if fence != nil {
		m.event = fence.Native.(*event)
	} else {
		m.event = newEvent()
	}
	s.err = m.event.record(s.handle, s.err)
	s.next = &mark{}
	s.marks <- m
}

// follow keeps up with the GPU.
func (s *stream) follow(err error) {
	for m := range s.marks {
		if err = m.event.finish(err); err == nil {
			for _, r := range m.reads {
				copy(r.host, r.pinned)
			}
		}
		if m.spent != nil {
			s.staging.free <- m.spent
		}
		if m.fence != nil {
			m.fence.Pass(err)
		}
	}
}
