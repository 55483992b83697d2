package vm

import "slices"

// Backlog holds requests from one report to the next, until they are served or no longer repeated. Its zero value is ready.
type Backlog struct {
	wanted map[Key]lastRequest
	// ranked is wanted in order, as of the last Update. Requests that were removed since stay in it, and ranked[:served]
	// has only such.
	ranked []Request
	served int
}

type lastRequest struct {
	demand int
	tick   int32
}

// Update adds the requests of a tick, and drops those that were last made before the tick horizon.
func (b *Backlog) Update(requests []Request, tick, horizon int32) {
	if b.wanted == nil {
		b.wanted = map[Key]lastRequest{}
	}
	for _, request := range requests {
		b.wanted[request.Key] = lastRequest{request.Demand, tick}
	}
	b.ranked, b.served = b.ranked[:0], 0
	for key, last := range b.wanted {
		if last.tick < horizon || key.Space.dropped {
			delete(b.wanted, key)
		} else {
			b.ranked = append(b.ranked, Request{key, last.demand})
		}
	}
	slices.SortFunc(b.ranked, Request.Compare)
}

// Len is the number of requests.
func (b *Backlog) Len() int { return len(b.wanted) }

// All yields the requests, the most wanted first. They may be removed meanwhile.
func (b *Backlog) All(yield func(Request) bool) {
	for b.served < len(b.ranked) && !b.Has(b.ranked[b.served].Key) {
		b.served++
	}
	for _, request := range b.ranked[b.served:] {
		if b.Has(request.Key) && !yield(request) {
			return
		}
	}
}

// Remove takes a request out, and returns the tick in which it was last made.
func (b *Backlog) Remove(key Key) int32 {
	tick := b.wanted[key].tick
	delete(b.wanted, key)
	return tick
}

// Has reports whether a brick is requested.
func (b *Backlog) Has(key Key) bool {
	_, ok := b.wanted[key]
	return ok
}
