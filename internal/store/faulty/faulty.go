// Package faulty wraps a store so that tests can make it fail, stall or lie, and can see what it is asked for.
package faulty

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"voxview/internal/store"
)

// ErrInjected is an error for a Fault that stands for any failure.
var ErrInjected = errors.New("injected fault")

// Kind is a set of the methods of a store.
type Kind uint8

// The kinds of operation.
const (
	ReadAll Kind = 1 << iota
	ReadAt
	Stat
	List
	Put
	Delete // and DeleteAll

	Reads  = ReadAll | ReadAt
	Writes = Put | Delete
)

// Op is one call.
type Op struct {
	Kind           Kind
	Key            string
	Offset, Length int64 // Length is set for ReadAt and Put
}

// Fault is what goes wrong with a call. The zero value is nothing.
type Fault struct {
	Delay time.Duration // before anything else; a context that ends cuts it short
	Err   error         // returned in place of doing the work
	// Short halves what ReadAll returns without saying so, and makes ReadAt fail with store.ErrShort.
	Short bool
	// FlipBit silently inverts a bit in the middle of what is read or put.
	FlipBit bool
}

// Injector decides the fault of each call. It is called concurrently.
type Injector func(Op) Fault

// On injects a fault into every call of some kinds.
func On(kinds Kind, fault Fault) Injector {
	return Injector(func(Op) Fault { return fault }).If(func(op Op) bool { return op.Kind&kinds != 0 })
}

// If keeps only the faults of calls that match.
func (inject Injector) If(match func(Op) bool) Injector {
	return func(op Op) Fault {
		if !match(op) {
			return Fault{}
		}
		return inject(op)
	}
}

// filter asks keep about each call that would have a fault.
func (inject Injector) filter(keep func() bool) Injector {
	return func(op Op) Fault {
		if fault := inject(op); fault != (Fault{}) && keep() {
			return fault
		}
		return Fault{}
	}
}

// After drops the first n faults, as a disk that fills up would.
func (inject Injector) After(n int) Injector {
	var seen atomic.Int64
	return inject.filter(func() bool { return seen.Add(1) > int64(n) })
}

// Times keeps only the first n faults.
func (inject Injector) Times(n int) Injector {
	var seen atomic.Int64
	return inject.filter(func() bool { return seen.Add(1) <= int64(n) })
}

// Randomly keeps each fault with a probability.
func (inject Injector) Randomly(probability float64, seed uint64) Injector {
	var mutex sync.Mutex
	random := rand.New(rand.NewPCG(seed, 0))
	return inject.filter(func() bool {
		mutex.Lock()
		defer mutex.Unlock()
		return random.Float64() < probability
	})
}

// Store is a store with faults. It is writable if the wrapped one is.
type Store struct {
	inner  store.Store
	inject atomic.Pointer[Injector]
	mutex  sync.Mutex
	log    []Op
}

// Wrap returns the same location in a store with faults, and that store. A nil injector injects nothing.
func Wrap(location store.Location, inject Injector) (store.Location, *Store) {
	s := &Store{inner: location.Store}
	s.Inject(inject)
	return store.Location{Store: s, Key: location.Key}, s
}

// Inject replaces the injector.
func (s *Store) Inject(inject Injector) { s.inject.Store(&inject) }

// TakeLog returns the calls made since it was last called.
func (s *Store) TakeLog() []Op {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	log := s.log
	s.log = nil
	return log
}

func (s *Store) do(ctx context.Context, op Op, work func(store.Location, Fault) error) error {
	s.mutex.Lock()
	s.log = append(s.log, op)
	s.mutex.Unlock()
	var fault Fault
	if inject := *s.inject.Load(); inject != nil {
		fault = inject(op)
	}
	if fault.Delay > 0 {
		select {
		case <-time.After(fault.Delay):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if fault.Short && op.Kind == ReadAt {
		fault.Err = store.ErrShort
	}
	if fault.Err != nil {
		return fmt.Errorf("%s: %w", s.Describe(op.Key), fault.Err)
	}
	return work(store.Location{Store: s.inner, Key: op.Key}, fault)
}

func (f Fault) damage(data []byte) []byte {
	if f.FlipBit && len(data) > 0 {
		data[len(data)/2] ^= 0x10
	}
	if f.Short {
		return data[:len(data)/2]
	}
	return data
}

// Describe implements store.Store.
func (s *Store) Describe(key string) string { return s.inner.Describe(key) }

// ReadAll implements store.Store.
func (s *Store) ReadAll(ctx context.Context, key string, buf []byte, limit int64) (data []byte, err error) {
	err = s.do(ctx, Op{Kind: ReadAll, Key: key}, func(at store.Location, fault Fault) error {
		data, err = at.ReadAll(ctx, buf, limit)
		data = fault.damage(data)
		return err
	})
	return data, err
}

// ReadAt implements store.Store.
func (s *Store) ReadAt(ctx context.Context, key string, dst []byte, offset int64) error {
	return s.do(ctx, Op{ReadAt, key, offset, int64(len(dst))}, func(at store.Location, fault Fault) error {
		defer fault.damage(dst)
		return at.ReadAt(ctx, dst, offset)
	})
}

// Stat implements store.Store.
func (s *Store) Stat(ctx context.Context, key string) (attributes store.Attributes, err error) {
	err = s.do(ctx, Op{Kind: Stat, Key: key}, func(at store.Location, _ Fault) error {
		attributes, err = at.Stat(ctx)
		return err
	})
	return attributes, err
}

// List implements store.Store.
func (s *Store) List(ctx context.Context, key string) (entries []store.Entry, err error) {
	err = s.do(ctx, Op{Kind: List, Key: key}, func(at store.Location, _ Fault) error {
		entries, err = at.List(ctx)
		return err
	})
	return entries, err
}

// Put implements store.Writable.
func (s *Store) Put(ctx context.Context, key string, parts ...[]byte) error {
	whole := slices.Concat(parts...)
	return s.do(ctx, Op{Kind: Put, Key: key, Length: int64(len(whole))}, func(at store.Location, fault Fault) error {
		return at.Put(ctx, Fault{FlipBit: fault.FlipBit}.damage(whole))
	})
}

// Delete implements store.Writable.
func (s *Store) Delete(ctx context.Context, key string) error {
	return s.do(ctx, Op{Kind: Delete, Key: key}, func(at store.Location, _ Fault) error { return at.Delete(ctx) })
}

// DeleteAll implements store.Writable.
func (s *Store) DeleteAll(ctx context.Context, key string) error {
	return s.do(ctx, Op{Kind: Delete, Key: key}, func(at store.Location, _ Fault) error { return at.DeleteAll(ctx) })
}
