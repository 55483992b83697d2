package prefetch

import (
	"container/list"
)

// Recent remembers a value for each of the blocks that were touched last. Its zero value is empty.
type Recent[V any] struct {
	order   list.List // of *remembered[V], the latest first
	element map[Block]*list.Element
}

type remembered[V any] struct {
	block Block
	value V
}

// Find returns a block's value, or nil, without touching it.
func (r *Recent[V]) Find(block Block) *V {
	if e := r.element[block]; e != nil {
		return &e.Value.(*remembered[V]).value
	}
	return nil
}

// Touch makes a block the latest, adding it with a zero value if need be, and forgets the oldest ones beyond capacity.
func (r *Recent[V]) Touch(block Block, capacity int) *V {
	e := r.element[block]
	if e == nil {
		if r.element == nil {
			r.element = map[Block]*list.Element{}
		}
		e = r.order.PushFront(&remembered[V]{block: block})
		r.element[block] = e
	}
	r.order.MoveToFront(e)
	for r.order.Len() > capacity {
		delete(r.element, r.order.Remove(r.order.Back()).(*remembered[V]).block)
	}
	return &e.Value.(*remembered[V]).value
}

// Len is the number of blocks remembered.
func (r *Recent[V]) Len() int { return r.order.Len() }

// Use serves a view as an LRU cache does: it touches the hits, then adds the misses, and returns their number.
func (r *Recent[V]) Use(blocks []Block, capacity int) int {
	var misses []Block
	for _, block := range blocks {
		if r.Find(block) == nil {
			misses = append(misses, block)
		} else {
			r.Touch(block, capacity)
		}
	}
	for _, block := range misses {
		r.Touch(block, capacity)
	}
	return len(misses)
}
