package memo

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheLeastRecentlyUsedValueGoes(t *testing.T) {
	cache := New[int, int](2 * (1000 + entryOverhead))
	var loads []int
	for _, key := range []int{1, 2, 1, 3, 1, 2} {
		got, err := cache.Get(t.Context(), key, func() (int, int, error) {
			loads = append(loads, key)
			return -key, 1000, nil
		})
		if got != -key || err != nil {
			t.Fatalf("key %d gave %d, %v", key, got, err)
		}
	}
	if want := []int{1, 2, 3, 2}; !slices.Equal(loads, want) {
		t.Errorf("loaded %v, want %v", loads, want)
	}
}

func TestWaitersShareOneLoadAfterTheFirstIsCancelled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache := New[string, int](1 << 20)
		first, cancel := context.WithCancel(t.Context())
		var group sync.WaitGroup
		group.Go(func() {
			_, err := cache.Get(first, "key", func() (int, int, error) { <-first.Done(); return 0, 0, first.Err() })
			if !errors.Is(err, context.Canceled) {
				t.Errorf("the cancelled caller got %v", err)
			}
		})
		synctest.Wait()
		var loads atomic.Int32
		for range 8 {
			group.Go(func() {
				got, err := cache.Get(t.Context(), "key", func() (int, int, error) { loads.Add(1); return 7, 0, nil })
				if got != 7 || err != nil {
					t.Errorf("a waiter got %d, %v", got, err)
				}
			})
		}
		synctest.Wait()
		cancel()
		group.Wait()
		if loads.Load() != 1 {
			t.Errorf("%d loads, want 1", loads.Load())
		}
	})
}

func TestALoadThatPanicsLeavesNobodyWaiting(t *testing.T) {
	c := New[int, int](1 << 10)
	func() {
		defer func() { _ = recover() }()
		_, _ = c.Get(t.Context(), 1, func() (int, int, error) { panic("a damaged index") })
	}()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
	defer cancel()
	if value, err := c.Get(ctx, 1, func() (int, int, error) { return 7, 0, nil }); value != 7 || err != nil {
		t.Errorf("got %d, with error %v", value, err)
	}
}
