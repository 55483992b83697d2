package loader

import (
	"context"
	"time"

	"voxview/internal/brick"
	"voxview/internal/vm"
	"voxview/internal/volume"
)

// A load that takes longer than this is taken to be waiting for its store, and another may use its core. So a fast
// disk gets a worker for each core, and a distant store as many as hide its latency.
const slowLoad = 2 * time.Millisecond

type worker struct {
	loader *Loader
	ctx    context.Context
	cancel context.CancelFunc
	slow   *time.Timer
	// computing is set while the worker counts towards the loader's computing.
	computing bool
	// voxels is a brick's buffer that the worker keeps while its loads need none.
	voxels, scratch []byte
}

// stir puts a worker to work, if there is any to start. Each that starts stirs again.
func (l *Loader) stir() {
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
	if l.computing >= l.cores || l.running >= maxWorkers || l.staged >= stagingBytes {
		return false
	}
	if l.backlog.Len() > 0 {
		return true
	}
	if len(l.idle) == 0 || l.running >= maxWorkers/2 || l.staged >= stagingBytes/2 {
		return false
	}
	for _, load := range l.loads {
		if !load.idle && load.worker != nil {
			return false
		}
	}
	return true
}

// next takes the most wanted request.
func (l *Loader) next() (vm.Key, load) {
	for request := range l.backlog.All {
		return request.Key, load{tick: l.backlog.Remove(request.Key), heard: time.Now()}
	}
	key := l.idle[0]
	l.idle = l.idle[1:]
	return key, load{idle: true}
}

func (w *worker) run() {
	l := w.loader
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for !l.closed {
		if !l.mayStart() {
			l.wake.Wait()
			continue
		}
		key, begun := l.next()
		_, busy := l.loads[key]
		if origin := l.origins[key.Space]; origin != nil && !busy && !time.Now().Before(l.failures[key].retry) {
			w.load(key, begun, origin)
		}
	}
	w.slow.Stop()
	w.cancel()
}

// load is called with the loader's lock, which it lets go while it reads.
func (w *worker) load(key vm.Key, begun load, origin *Origin) {
	l := w.loader
	b := l.newBrick()
	b.Key = key
	begun.worker = w
	l.loads[key] = begun
	l.running++
	l.computing++
	w.computing = true
	l.stir()
	known, isKnown := l.summaries.find(key)
	changes := l.changes
	l.mutex.Unlock()

	settled := false
	if isKnown {
		b.Entry, settled = origin.summarise(known)
	} else if update, ok := origin.fromBounds(key); ok {
		b.Update, settled = update, true
	}
	if !settled {
		w.read(b, origin)
	}

	l.mutex.Lock()
	if b.Height > 0 && changes != l.changes {
		b.Height = 0 // the rest of the region may have changed
	}
	l.running--
	w.stopComputing()
	w.finish(b, settled)
}

func (l *Loader) newBrick() *Brick {
	last := len(l.spare) - 1
	if last < 0 {
		return &Brick{cells: new(brick.Cells)}
	}
	b := l.spare[last]
	l.spare = l.spare[:last]
	return b
}

func (w *worker) read(b *Brick, origin *Origin) {
	if _, generated := origin.Reader.Source().(volume.Generator); !generated {
		w.slow.Reset(slowLoad)
		defer w.slow.Stop()
	}
	if cap(b.voxels) == 0 {
		b.voxels, w.voxels = w.voxels, nil
	}
	values, err := origin.read(w.ctx, b, &w.scratch)
	entry, settled := origin.summarise(values)
	if b.Entry, b.Err = entry, err; err == nil && !settled {
		b.State = vm.Mapped
	} else if w.voxels == nil {
		w.voxels, b.voxels = b.voxels[:0], nil
	} else {
		b.voxels = nil
	}
}

func (w *worker) finish(b *Brick, summarised bool) {
	l := w.loader
	load := l.loads[b.Key]
	load.worker = nil
	l.loads[b.Key] = load
	l.staged += len(b.voxels)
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
		delay := min(max(2*l.failures[b.Key].delay, firstRetry), longestRetry)
		l.failures[b.Key] = failure{time.Now().Add(delay), delay}
	case summarised:
		l.stats.Summarised++
	default:
		l.stats.Read++
		delete(l.failures, b.Key)
		if b.State != vm.Mapped && !load.outdated {
			l.summaries.add(b.Key, b.Range)
		}
	}
	if b != nil {
		l.done = append(l.done, b)
	}
	select {
	case l.ready <- struct{}{}:
	default:
	}
}

func (w *worker) yieldCore() {
	w.loader.mutex.Lock()
	defer w.loader.mutex.Unlock()
	w.stopComputing()
	w.loader.stir()
}

func (w *worker) stopComputing() {
	if w.computing {
		w.computing = false
		w.loader.computing--
	}
}
