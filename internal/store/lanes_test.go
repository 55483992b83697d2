package store

import (
	"net/http"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestABurstIsMergedHoweverSlowlyItStarts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file, log := slowShard(t)
		var burst Burst
		for i := range int64(4) {
			ctx, done := burst.Announce(AsReadahead(t.Context()))
			go func() {
				defer done()
				time.Sleep(time.Duration(i) * 10 * readaheadWindow)
				expectRange(ctx, t, file, 1000+100*i, nil)
			}()
		}
		if got := log(); !slices.Equal(got, []string{"1000-1399"}) {
			t.Errorf("requests: %q", got)
		}
	})
}

func TestNoReadQueuesBehindReadahead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file := inMemory(t, func(http.ResponseWriter, *http.Request) { time.Sleep(time.Second) })
		var reads sync.WaitGroup
		began := time.Now()
		for range 2 * readaheadInFlight {
			reads.Go(func() { _, _ = file.ReadAll(AsReadahead(t.Context()), nil, 9) })
		}
		synctest.Wait()
		_, err := file.ReadAll(t.Context(), nil, 9)
		onDemand := time.Since(began)
		reads.Wait()
		if err != nil || onDemand != time.Second || time.Since(began) != 2*time.Second {
			t.Errorf("a read on demand took %v, and the readahead %v: %v", onDemand, time.Since(began), err)
		}
	})
}
