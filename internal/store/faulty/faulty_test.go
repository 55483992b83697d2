package faulty

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"voxview/internal/store"
)

func TestFaults(t *testing.T) {
	ctx := t.Context()
	folder, faults := Wrap(store.OnDisk(t.TempDir()), On(Put, Fault{Err: ErrInjected}).After(1).Times(1))
	file := folder.Join("a")
	var failed []bool
	for range 3 {
		failed = append(failed, errors.Is(file.Put(ctx, []byte("ab"), []byte("cd")), ErrInjected))
	}
	if log := faults.TakeLog(); !slices.Equal(failed, []bool{false, true, false}) || len(log) != 3 || log[0].Length != 4 {
		t.Errorf("puts failed: %v; log: %v", failed, log)
	}
	for fault, want := range map[Fault]string{{}: "abcd", {Short: true}: "ab", {FlipBit: true}: "absd"} {
		faults.Inject(On(Reads, fault))
		if got, err := file.ReadAll(ctx, nil, 9); string(got) != want || err != nil {
			t.Errorf("%+v gave %q, %v", fault, got, err)
		}
	}
	faults.Inject(On(Reads, Fault{Delay: time.Hour}))
	brief, cancel := context.WithTimeout(ctx, time.Millisecond)
	defer cancel()
	if err := file.ReadAt(brief, make([]byte, 1), 0); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a delayed read gave %v", err)
	}
}
