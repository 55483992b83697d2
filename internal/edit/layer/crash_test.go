//go:build unix

package layer

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"voxview/internal/device/cpu"
	"voxview/internal/volume"
)

// flood gives every voxel one label.
func flood(l *Layer, label uint32) error {
	edit := l.Edit()
	defer edit.End()
	return edit.onHost(volume.Region{Box: strip().Levels[0].Bounds()}, false, func(_ volume.Vec, row []uint32) {
		for i := range row {
			row[i] = label
		}
	})
}

// expectOneSave checks that every voxel of every level of a store has the same label, from oldest to newest.
func expectOneSave(t *testing.T, when, parent string, oldest, newest uint32) {
	t.Helper()
	label := level(t, open(t, strip(), parent).Source(), 0)[0]
	if label < oldest || label > newest {
		t.Fatalf("%s: the label is %d, want %d to %d", when, label, oldest, newest)
	}
	expectStore(t, when, storeIn(parent), slices.Repeat([]uint32{label}, strip().Size().Count()))
}

// childLayer is for the tests that other tests start as processes.
func childLayer(t *testing.T) (l *Layer, parent string) {
	parent = os.Getenv("LAYER_FOLDER")
	if parent == "" {
		t.Skip("another test runs this one")
	}
	options := optionsIn(t, parent)
	options.JournalFolder = filepath.Join(parent, "journals")
	return openWith(t, cpu.Open(), strip(), options), parent
}

func child(t *testing.T, test, parent string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+test+"$")
	command.Env = append(os.Environ(), "LAYER_FOLDER="+parent, "TMPDIR="+t.TempDir(), "GORACE=atexit_sleep_ms=0")
	return command
}

// TestChildThatSavesForever prints each label that it has saved.
func TestChildThatSavesForever(t *testing.T) {
	l, _ := childLayer(t)
	for label := level(t, l.Source(), 0)[0] + 2; ; label++ {
		must(t, errors.Join(flood(l, label), save(l)))
		fmt.Println(label)
	}
}

func TestAKillAtAnyPointOfASave(t *testing.T) {
	t.Parallel()
	parent, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	for round := range 6 {
		saver := child(t, "TestChildThatSavesForever", parent)
		output, err := saver.StdoutPipe()
		must(t, errors.Join(err, saver.Start()))
		lines, began := bufio.NewScanner(output), time.Now()
		lines.Scan()
		finished := lines.Text()
		time.Sleep(time.Duration(random.Float64() * float64(time.Since(began)) / 2))
		must(t, saver.Process.Kill())
		for lines.Scan() {
			finished = lines.Text()
		}
		_ = saver.Wait()
		label, err := strconv.Atoi(finished)
		must(t, err)
		expectOneSave(t, fmt.Sprint("round ", round), parent, uint32(label), uint32(label)+1)
	}
}

// TestChildWithAFullDisk limits the size of its files. Past that a write is cut short and then fails, as on a full disk.
func TestChildWithAFullDisk(t *testing.T) {
	l, parent := childLayer(t)
	signal.Ignore(syscall.SIGXFSZ)
	var unlimited syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &unlimited))
	limit := func(bytes uint64) {
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: bytes, Max: unlimited.Max}))
	}
	expectFull := func(what string, err error) {
		t.Helper()
		if !errors.Is(err, syscall.EFBIG) || !l.Unsaved() {
			t.Fatalf("%s gave %v", what, err)
		}
	}
	must(t, errors.Join(flood(l, 1), save(l), flood(l, 2), l.Checkpoint(true)))

	options := saveOptions(l)
	options.Origin = func(string) Origin { limit(1000); return Origin{Dataset: testDataset} }
	expectFull("saving", l.Save(t.Context(), options))
	expectFull("writing back", flood(l, 3))
	limit(unlimited.Cur)
	expectOneSave(t, "after a full disk", parent, 1, 1)

	must(t, errors.Join(flood(l, 4), l.flushDirty()))
	limit(uint64(l.journal.writer.Size()) + 100)
	expectFull("a checkpoint", l.Checkpoint(true))
	limit(unlimited.Cur)
	must(t, l.Checkpoint(true))
}

func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	parent := t.TempDir()
	if output, err := child(t, "TestChildWithAFullDisk", parent).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	l := recovered(t, strip(), parent)
	must(t, save(l))
	expectOneSave(t, "with room again", parent, 4, 4)
}
