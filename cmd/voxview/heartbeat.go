package main

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// Work that is done within firstHeartbeat prints nothing. Later lines come ever further apart, so that a job of days
// does not flood its log.
const firstHeartbeat, maxHeartbeatInterval = 10 * time.Second, 5 * time.Minute

// startHeartbeat prints a line about long work from time to time, until stop is called. It goes by the clock, since one
// step of the work may take minutes. Describe is called on another goroutine.
func startHeartbeat(out io.Writer, describe func() string) (stop func()) {
	began, stopped := time.Now(), make(chan struct{})
	var printing sync.WaitGroup
	printing.Go(func() {
		for {
			select {
			case <-stopped:
				return
			case <-time.After(min(max(time.Since(began)/2, firstHeartbeat), maxHeartbeatInterval)):
				fmt.Fprintf(out, "%s after %v\n", describe(), time.Since(began).Round(time.Second))
			}
		}
	})
	return sync.OnceFunc(func() {
		close(stopped)
		printing.Wait()
	})
}
