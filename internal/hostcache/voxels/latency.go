package voxels

import (
	"sync/atomic"
	"time"
)

// latency follows the median time that a source takes for a chunk. A mean would be thrown off by the few
// reads that had to wait for a core.
type latency struct{ median atomic.Int64 }

// note moves the estimate a bounded step towards a sample. It may lose a concurrent update, which only slows the estimate.
func (l *latency) note(took time.Duration) {
	median := l.median.Load()
	switch {
	case median == 0:
		l.median.Store(int64(took))
	case int64(took) > median:
		l.median.Store(min(int64(took), median+median/4+1))
	default:
		l.median.Store(max(int64(took), median-median/5))
	}
}

// Latency is how long the source has lately taken to read and decode a chunk. It is zero until one has been read, and
// for a source that computes its voxels.
func (r *Reader) Latency() time.Duration { return time.Duration(r.latency.median.Load()) }
