// Package task runs work in the background, and carries its results back to the window's thread.
package task

import (
	"context"
	"sync"
)

// Inbox carries functions from other goroutines to the window's thread. It is safe for concurrent use.
type Inbox struct {
	mutex  sync.Mutex
	queued []func()
	wake   func() // nil while there is no window
}

// Connect says how to wake the window's thread, or with nil that there is no window.
func (i *Inbox) Connect(wake func()) {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	i.wake = wake
}

// Wake makes the window's thread take a turn.
func (i *Inbox) Wake() { i.Post(nil) }

// Post queues a function for the next Deliver.
func (i *Inbox) Post(work func()) {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	if work != nil {
		i.queued = append(i.queued, work)
	}
	if i.wake != nil {
		i.wake()
	}
}

// Deliver runs the queued functions in order. Only the window's thread calls it.
func (i *Inbox) Deliver() {
	i.mutex.Lock()
	queued := i.queued
	i.queued = nil
	i.mutex.Unlock()
	for _, work := range queued {
		work()
	}
}

// Group is the goroutines that end together, such as those of one dataset.
type Group struct {
	parent  context.Context
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	inbox   *Inbox
}

// NewGroup makes a group that is cancelled with parent, and whose results go to inbox.
func NewGroup(parent context.Context, inbox *Inbox) *Group {
	ctx, cancel := context.WithCancel(parent)
	return &Group{parent: parent, ctx: ctx, cancel: cancel, inbox: inbox}
}

// Child makes a group that is cancelled with g, but must be stopped by itself.
func (g *Group) Child() *Group { return NewGroup(g.ctx, g.inbox) }

// Context ends when the group is stopped.
func (g *Group) Context() context.Context { return g.ctx }

// Go runs work on a goroutine that Stop waits for.
func (g *Group) Go(work func()) { g.running.Go(work) }

// Post queues a function for the window's thread. It runs even if the group has stopped by then.
func (g *Group) Post(work func()) { g.inbox.Post(work) }

// Stop cancels the group's goroutines and waits for them.
func (g *Group) Stop() {
	g.cancel()
	g.running.Wait()
}

// Restart stops all that is running, and leaves the group ready for new work.
func (g *Group) Restart() {
	g.Stop()
	g.ctx, g.cancel = context.WithCancel(g.parent)
}

// Run runs work on a goroutine, and then done on the window's thread, unless it has been cancelled by then.
func Run[T any](g *Group, work func(context.Context) (T, error), done func(T, error)) context.CancelFunc {
	ctx, cancel := context.WithCancel(g.ctx)
	g.Go(func() {
		result, err := work(ctx)
		g.Post(func() {
			defer cancel()
			if ctx.Err() == nil {
				done(result, err)
			}
		})
	})
	return cancel
}

// Do is Run for work that has no result.
func Do(g *Group, work func(context.Context) error, done func(error)) context.CancelFunc {
	return Run(g,
		func(ctx context.Context) (struct{}, error) { return struct{}{}, work(ctx) },
		func(_ struct{}, err error) { done(err) })
}
