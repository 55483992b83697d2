package hostcache

import "context"

// signal is a condition variable whose wait can be cancelled. It allocates nothing.
type signal struct{ first *waiter }

type waiter struct {
	woken chan struct{}
	next  *waiter
}

// wait unlocks the cache until the signal's next wake, and reports false if ctx ended first.
func (c *Cache) wait(ctx context.Context, s *signal) (woken bool) {
	w := c.spareWaiter
	if w == nil {
		w = &waiter{woken: make(chan struct{}, 1)}
	}
	c.spareWaiter = w.next
	w.next = s.first
	s.first = w
	c.mutex.Unlock()
	select {
	case <-w.woken:
		woken = true
	case <-ctx.Done():
	}
	c.mutex.Lock()
	if !woken && !s.remove(w) {
		<-w.woken // it was woken just after ctx ended, and must be empty when it is used again
	}
	w.next = c.spareWaiter
	c.spareWaiter = w
	return woken
}

func (s *signal) remove(w *waiter) (found bool) {
	for link := &s.first; *link != nil; link = &(*link).next {
		if *link == w {
			*link = w.next
			return true
		}
	}
	return false
}

// wake is called with the cache locked.
func (s *signal) wake() {
	for ; s.first != nil; s.first = s.first.next {
		s.first.woken <- struct{}{}
	}
}
