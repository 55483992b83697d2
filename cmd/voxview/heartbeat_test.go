package main

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyLongWorkHasAHeartbeat(t *testing.T) {
	for duration, want := range map[time.Duration]string{
		9 * time.Second:  "",
		50 * time.Second: "busy after 10s\nbusy after 20s\nbusy after 30s\nbusy after 45s\n",
	} {
		synctest.Test(t, func(t *testing.T) {
			var log strings.Builder
			stop := startHeartbeat(&log, func() string { return "busy" })
			time.Sleep(duration)
			stop()
			if log.String() != want {
				t.Errorf("work of %v printed %q; want %q", duration, &log, want)
			}
		})
	}
}
