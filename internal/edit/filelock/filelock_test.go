package filelock

import (
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func TestOneHolderAtATimeAndNothingLeftBehind(t *testing.T) {
	parent := t.TempDir()
	var holders atomic.Int32
	var contenders sync.WaitGroup
	for range 6 {
		contenders.Go(func() {
			for range 200 {
				lock, err := Wait(t.Context(), filepath.Join(parent, "folder", "lock"))
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) != 1 {
					t.Error("two hold the lock")
				}
				runtime.Gosched()
				holders.Add(-1)
				lock.Release()
			}
		})
	}
	contenders.Wait()
	if left, _ := os.ReadDir(parent); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}
