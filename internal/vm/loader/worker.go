package loader

import (
	"context"
	"time"

	"voxview/internal/base/parallel"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
)

// A load that waits for its store yields its core to another. So a fast disk or a costly codec gets a worker for each
// core, and a slow store as many as hide its latency. A remote load is taken to wait from the start. Any other is once
// it has taken slowLoad while cores stand idle, or verySlowLoad unless goroutines are queueing for them.
const slowLoad, verySlowLoad = 2 * time.Millisecond, 20 * time.Millisecond

type worker struct {
	loader *Loader
	ctx    context.Context
	cancel context.CancelFunc
	// slow calls yieldCore during a load that takes long.
	slow *time.Timer
	// computing is set while the worker counts towards the loader's computing.
	computing bool
	began     time.Time
	visit     visit
	// content stays with the worker, and so in its processor's cache, until a brick has to be staged in it.
	content content
	scratch []byte
}

// wakeWorker wakes or starts one worker, if a load may start. That one calls it again, until none may.
func (l *Loader) wakeWorker() {
	if l.closed || !l.mayStart() {
		return
	}
	if l.started > l.running {
		l.wake.Signal()
		return
	}
	l.started++
	w := &worker{loader: l}
	w.ctx, w.cancel = context.WithCancel(context.Background())
	w.slow = time.AfterFunc(time.Hour, w.yieldCore)
	l.workers.Go(w.run)
}

func (l *Loader) mayStart() bool {
	if l.computing >= l.cores || l.running >= maxWorkers || l.stagedBytes >= maxStagedBytes {
		return false
	}
	if l.backlog.Len() > 0 {
		return true
	}
	// An idle load starts only while no wanted one runs, and leaves half of the workers and the staging to those.
	if len(l.idle) == 0 || l.running >= maxWorkers/2 || l.stagedBytes >= maxStagedBytes/2 {
		return false
	}
	for _, load := range l.loads {
		if load.priority == wanted && load.worker != nil {
			return false
		}
	}
	return true
}

func (w *worker) run() {
	l := w.loader
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for !l.closed {
		if !l.mayStart() {
			l.leave(&w.visit)
			l.wake.Wait()
			continue
		}
		key, begun := l.next(&w.visit)
		_, busy := l.loads[key]
		if origin := l.origins[key.Space]; origin != nil && !busy && !l.failures.holdsBack(key) {
			w.load(key, begun, origin)
		}
	}
	w.slow.Stop()
	w.cancel()
}

// load is called with the loader's lock, which it releases while it reads.
func (w *worker) load(key vm.Key, begun load, origin *Origin) {
	l := w.loader
	b := pop(&l.spareBricks)
	if b == nil {
		b = new(Brick)
	}
	b.Key = key
	if w.content.cells == nil {
		w.content = pop(&l.spareContent)
	}
	begun.worker = w
	l.loads[key] = begun
	l.running++
	w.began = time.Now()
	w.computing = !origin.Reader.Info().Remote || parallel.Crowded()
	if w.computing {
		l.computing++
	}
	l.wakeWorker()
	known, isKnown := l.summaries.find(key)
	regionChanges, staged := l.regionChanges, l.stagedBricks
	l.mutex.Unlock()

	summarised := false
	if isKnown {
		b.Entry, summarised = origin.summarise(known)
	} else if update, ok := origin.fromBounds(key); ok {
		b.Update, summarised = update, true
	}
	if !summarised {
		w.read(b, origin, staged)
	}

	l.mutex.Lock()
	if b.Height > 0 && regionChanges != l.regionChanges {
		b.Height = 0 // the rest of the region may have changed
	}
	l.running--
	w.stopComputing()
	w.finish(b, summarised)
}

// pop takes the last of a list; the zero value if there is none.
func pop[T any](list *[]T) (item T) {
	if last := len(*list) - 1; last >= 0 {
		item = (*list)[last]
		*list = (*list)[:last]
	}
	return item
}

// read writes a brick straight into a slot if it can, and otherwise stages it. It leaves enough slots for the bricks that
// are staged already, which came first.
func (w *worker) read(b *Brick, origin *Origin, staged int) {
	if _, generated := origin.Reader.Source().(volume.Generator); !generated {
		w.slow.Reset(slowLoad)
		defer w.slow.Stop()
	}
	if w.content.cells == nil {
		w.content.cells = new(brick.Cells)
	}
	values, err := origin.read(w.ctx, b.Key, &w.content, &w.scratch)
	entry, needsNoSlot := origin.summarise(values)
	b.Entry, b.Err = entry, err
	if err != nil || needsNoSlot {
		return
	}
	b.State = vm.Mapped
	b.Slot, b.inSlot = b.Key.Space.Pool.Fill(w.content.voxels, w.content.cells, staged)
	if !b.inSlot {
		b.content, w.content = w.content, content{}
	}
}

func (w *worker) finish(b *Brick, summarised bool) {
	l := w.loader
	load := l.loads[b.Key]
	load.worker = nil
	l.stats.Worked += time.Since(w.began)
	l.loads[b.Key] = load
	if b.cells != nil {
		l.stagedBytes += len(b.voxels)
		l.stagedBricks++
	}
	cancelled := w.ctx.Err() != nil
	if cancelled {
		w.ctx, w.cancel = context.WithCancel(context.Background())
	}
	switch {
	case b.Err != nil && cancelled:
		l.stats.Cancelled++
		l.release(b)
		b = nil
	case b.Err != nil:
		l.failures.add(b.Key, b.Err, load.tick)
	case summarised:
		l.stats.Summarised++
	default:
		l.stats.Read++
		delete(l.failures.bricks, b.Key)
		if b.State != vm.Mapped && load.validity == current {
			l.summaries.add(b.Key, b.Range)
		}
	}
	if b != nil {
		l.done = append(l.done, b)
	}
	l.signalFinished()
}

// signalFinished wakes the taker for the first brick that it has not been offered, and again when it should wait no longer.
// Waking it for each would cost as much as loading them.
func (l *Loader) signalFinished() {
	l.finishedSinceTake++
	urgent := l.urgent()
	drained := l.running == 0 && l.backlog.Len() == 0
	if l.finishedSinceTake == 1 || (urgent && !l.signalledUrgent) || drained {
		l.signalledUrgent = urgent
		select {
		case l.ready <- struct{}{}:
		default:
		}
	}
}

// urgent reports whether workers will soon stand still unless bricks are taken: rays ask for the next only once they
// have these, and staging has its limit.
func (l *Loader) urgent() bool {
	return l.finishedSinceTake >= max(l.backlog.Len(), minBatch) || (l.finishedSinceTake > 0 && l.stagedBytes >= maxStagedBytes/2)
}

// yieldCore stops counting a slow load against the cores, if it seems to be waiting, so that another can start.
func (w *worker) yieldCore() {
	l, busy := w.loader, parallel.Busy()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	switch {
	case !w.computing:
	case busy < l.cores || (time.Since(w.began) >= verySlowLoad && !parallel.Crowded()):
		w.stopComputing()
		l.wakeWorker()
	default:
		w.slow.Reset(slowLoad)
	}
}

func (w *worker) stopComputing() {
	if w.computing {
		w.computing = false
		w.loader.computing--
	}
}
