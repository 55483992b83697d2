package ui

import (
	"context"
	"sync"
)

// inbox carries work from other goroutines to the window's thread.
type inbox struct {
	mu      sync.Mutex
	waiting []func()
	waker   func()
}

// connect says how to wake the window's thread, or with nil that there is no window.
func (i *inbox) connect(waker func()) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.waker = waker
}

func (i *inbox) wake() { i.post(nil) }

func (i *inbox) post(work func()) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if work != nil {
		i.waiting = append(i.waiting, work)
	}
	if i.waker != nil {
		i.waker()
	}
}

func (i *inbox) deliver() {
	i.mu.Lock()
	waiting := i.waiting
	i.waiting = nil
	i.mu.Unlock()
	for _, work := range waiting {
		work()
	}
}

// tasks are the background goroutines that end together, with a document or with the window.
type tasks struct {
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	inbox   *inbox
}

func (t *tasks) start(parent context.Context, results *inbox) {
	t.ctx, t.cancel = context.WithCancel(parent)
	t.inbox = results
}

func (t *tasks) stop() {
	t.cancel()
	t.running.Wait()
}

// background runs work on a goroutine, and then done on the window's thread, unless it has been cancelled by then.
func background[T any](t *tasks, work func(context.Context) (T, error), done func(T, error)) context.CancelFunc {
	ctx, cancel := context.WithCancel(t.ctx)
	t.running.Go(func() {
		result, err := work(ctx)
		t.inbox.post(func() {
			defer cancel()
			if ctx.Err() == nil {
				done(result, err)
			}
		})
	})
	return cancel
}
