package viewer

import (
	"time"

	"voxview/internal/device"
)

// stopwatch accounts for the engine's time.
type stopwatch struct {
	// stream is set if the steps of a tick are timed. Each lap then waits for the work on it.
	stream   device.Stream
	lapStart time.Time
	spent    Spent
	waited   time.Duration
}

func (s *stopwatch) start() { s.lapStart = time.Now() }

// lap adds the time since the last lap to a sum.
func (s *stopwatch) lap(sum *time.Duration) {
	if s.stream == nil {
		return
	}
	_ = s.stream.Fence().Wait() // A failure shows in the cache's report.
	*sum += time.Since(s.lapStart)
	s.start()
}
