package loader

import (
	"slices"
	"time"

	"voxview/internal/vm"
)

const minRetryDelay, maxRetryDelay = time.Second, 32 * time.Second

// Failure is a brick that is wanted and could not be loaded.
type Failure struct {
	Key vm.Key
	Err error
}

// failures remember the bricks whose last load failed, and hold each back for twice as long as the time before.
type failures struct {
	bricks map[vm.Key]failure
	// Retries fall on multiples of their delay from epoch on, so that many bricks cost one pass of the rays.
	epoch time.Time
}

type failure struct {
	err   error
	retry time.Time
	delay time.Duration
	// tick is the last in which the brick was wanted.
	tick int32
}

func (f *failures) add(key vm.Key, err error, tick int32) {
	if len(f.bricks) == 0 {
		f.bricks = map[vm.Key]failure{}
		f.epoch = time.Now()
	}
	delay := min(max(2*f.bricks[key].delay, minRetryDelay), maxRetryDelay)
	sinceEpoch := (time.Since(f.epoch) + delay).Round(delay)
	f.bricks[key] = failure{err: err, retry: f.epoch.Add(sinceEpoch), delay: delay, tick: tick}
}

func (f *failures) holdsBack(key vm.Key) bool {
	failed, ok := f.bricks[key]
	return ok && time.Now().Before(failed.retry)
}

func (f *failures) noteRequest(key vm.Key, tick int32) {
	if failed, ok := f.bricks[key]; ok {
		failed.tick = tick
		f.bricks[key] = failed
	}
}

// expire forgets the failures that nobody has asked about since long after their retry.
func (f *failures) expire() {
	for key, failed := range f.bricks {
		if time.Since(failed.retry) > maxRetryDelay || key.Space.Dropped() {
			delete(f.bricks, key)
		}
	}
}

// waiting counts the bricks that are held back and were wanted in the tick horizon or later. Retry is when the first
// may be tried again.
func (f *failures) waiting(horizon int32) (count int, retry time.Time) {
	now := time.Now()
	for _, failed := range f.bricks {
		if failed.tick >= horizon && failed.retry.After(now) {
			count++
			if retry.IsZero() || failed.retry.Before(retry) {
				retry = failed.retry
			}
		}
	}
	return count, retry
}

// Failures lists the bricks that are wanted and whose last load failed, in a stable order.
func (l *Loader) Failures() []Failure {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	var list []Failure
	for key, failed := range l.failures.bricks {
		if failed.tick >= l.horizon {
			list = append(list, Failure{key, failed.err})
		}
	}
	slices.SortFunc(list, func(a, b Failure) int { return vm.Request{Key: a.Key}.Compare(vm.Request{Key: b.Key}) })
	return list
}

// ClearFailures lets bricks that failed be tried again at once.
func (l *Loader) ClearFailures() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	clear(l.failures.bricks)
}
