//go:build unix

package layer

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"
	"testing"
	"time"

	"voxview/internal/device/cpu"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/store"
	"voxview/internal/store/faulty"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// strip is three bricks, and then two levels more.
func strip() *volume.Info {
	return volumetest.Random(0, volume.Uint8, volume.Vec{130, 9, 9}, 1, 1, volumetest.Chunks(130, 9, 9)).Info()
}

// flood gives every voxel one label.
func flood(l *Layer, label uint32) error {
	return l.Edit().onHost(volume.Region{Box: strip().Levels[0].Bounds()}, false, func(_ volume.Vec, row []uint32) {
		for i := range row {
			row[i] = label
		}
	})
}

// expectWholeChunks opens a store as any dataset, where each chunk must be one label from oldest to newest, and as a
// layer, whose levels must agree.
func expectWholeChunks(t *testing.T, when string, stem store.Location, oldest, newest uint32) {
	t.Helper()
	l := open(t, cpu.Open(), strip(), stem, true)
	saved, err := dataset.Open(t.Context(), l.Folder().String(), format.Options{})
	must(t, err)
	defer saved.Close()
	labels := level(t, saved, 0)
	for i, label := range labels {
		if first := labels[i%130/64*64]; label != first || label < oldest || label > newest {
			t.Fatalf("%s: voxel %d is %d in a chunk that starts with %d; want %d to %d", when, i, label, first, oldest, newest)
		}
	}
	expect(t, when, l.Source(), labels)
}

func TestAFullDiskAtAnyPointOfASave(t *testing.T) {
	t.Parallel()
	plain := stemIn(t.TempDir())
	stem, faults := faulty.Wrap(plain, func(faulty.Op) faulty.Fault { return faulty.Fault{} })
	l := open(t, cpu.Open(), strip(), stem, true)
	must(t, errors.Join(flood(l, 1), save(l)))
	for label := uint32(2); ; label++ {
		must(t, flood(l, label))
		faults.Inject(faulty.On(faulty.Writes, faulty.Fault{Err: syscall.ENOSPC}).After(int(label) - 2))
		err := save(l)
		if err == nil {
			if expectWholeChunks(t, "at last", plain, label, label); label < 8 {
				t.Errorf("a save took only %d writes", label-2)
			}
			return
		}
		if !errors.Is(err, syscall.ENOSPC) {
			t.Fatal(err)
		}
		expectWholeChunks(t, fmt.Sprint("after ", label-2, " writes"), plain, 1, label)
	}
}

// TestSavingProcess is the process that the next two tests start. It prints each label that it has saved.
func TestSavingProcess(t *testing.T) {
	folder := os.Getenv("LAYER_FOLDER")
	if folder == "" {
		t.Skip("other tests run this one")
	}
	l, err := Open(context.Background(), cpu.Open(), strip(), Options{Labels: true, Stem: stemIn(folder), ScratchFolder: folder})
	must(t, err)
	label := level(t, l.Source(), 0)[0] + 2
	if os.Getenv("LAYER_FULL") != "" {
		// Past this limit a write is cut short and then fails, as on a full disk.
		var room syscall.Rlimit
		signal.Ignore(syscall.SIGXFSZ)
		must(t, errors.Join(flood(l, label), l.cache.FlushAll(), syscall.Getrlimit(syscall.RLIMIT_FSIZE, &room)))
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: room.Max}))
		if err := save(l); !errors.Is(err, syscall.EFBIG) || !l.Unsaved() {
			t.Fatalf("saving gave %v", err)
		}
		if err := flood(l, label+1); !errors.Is(err, syscall.EFBIG) {
			t.Fatalf("writing back gave %v", err)
		}
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &room))
		expectWholeChunks(t, "while the disk is full", stemIn(folder), label-2, label-2)
		must(t, errors.Join(flood(l, label+1), save(l)))
		return
	}
	for ; ; label++ {
		must(t, errors.Join(flood(l, label), save(l)))
		fmt.Println(label)
	}
}

func savingProcess(t *testing.T, folder string) *exec.Cmd {
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestSavingProcess$")
	child.Env = append(os.Environ(), "LAYER_FOLDER="+folder, "GORACE=atexit_sleep_ms=0")
	return child
}

func TestAKillAtAnyPointOfASave(t *testing.T) {
	t.Parallel()
	folder, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	for round := range 6 {
		child := savingProcess(t, folder)
		output, err := child.StdoutPipe()
		must(t, errors.Join(err, child.Start()))
		lines, began := bufio.NewScanner(output), time.Now()
		lines.Scan()
		finished := lines.Text()
		time.Sleep(time.Duration(random.Float64() * float64(time.Since(began)) / 2))
		must(t, child.Process.Kill())
		for lines.Scan() {
			finished = lines.Text()
		}
		_ = child.Wait()
		label, err := strconv.Atoi(finished)
		must(t, err)
		expectWholeChunks(t, fmt.Sprint("round ", round), stemIn(folder), uint32(label), uint32(label)+1)
	}
}

func TestWritesThatAreCutShort(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	l := open(t, cpu.Open(), strip(), stemIn(folder), true)
	must(t, errors.Join(flood(l, 1), save(l)))
	child := savingProcess(t, folder)
	child.Env = append(child.Env, "LAYER_FULL=1")
	if output, err := child.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	expectWholeChunks(t, "with room again", stemIn(folder), 4, 4)
}
