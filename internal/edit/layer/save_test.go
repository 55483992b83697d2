package layer

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/device/cpu"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
)

// expectStore opens a store as any other dataset, and checks all its levels.
func expectStore(t *testing.T, when, folder string, want []uint32) {
	t.Helper()
	saved, err := dataset.Open(t.Context(), folder, format.Options{})
	must(t, err)
	defer saved.Close()
	expect(t, when, saved, want)
}

// row is the voxels of image() with labels at some x of its first row.
func row(labels map[int]uint32) []uint32 {
	voxels := make([]uint32, image().Info().Size().Count())
	for x, label := range labels {
		voxels[x] = label
	}
	return voxels
}

// savedIn makes a store with label 1 at x = 130, and opens it in a layer that has not read it.
func savedIn(t *testing.T, parent string) *Layer {
	earlier := open(t, image().Info(), parent)
	paint(t, earlier, dot(130, 0, 0, 1))
	must(t, save(earlier))
	return open(t, image().Info(), parent)
}

func TestAnotherProgramsWritesAreMerged(t *testing.T) {
	l := savedIn(t, t.TempDir())
	paint(t, l, dot(1, 0, 0, 1))
	must(t, save(l))
	paint(t, l, dot(2, 0, 0, 2))
	pythontest.Run(t, "-c", "import sys, zarr; a = zarr.open(sys.argv[1])['0']; a[0, 0, 0, 0, 2:4] = 8; a[0, 0, 0, 0, 70] = 9", l.Folder())
	must(t, os.Remove(filepath.Join(l.Folder(), "0/0/0/0/0/2")))
	notes := filepath.Join(l.Folder(), "notes.txt")
	must(t, os.WriteFile(notes, nil, 0o600))
	must(t, save(l))
	want := row(map[int]uint32{1: 1, 2: 2, 3: 8, 70: 9})
	expect(t, "merged", l.Source(), want)
	expectStore(t, "saved", l.Folder(), want)
	_, err := os.Stat(notes)
	must(t, err)
}

func TestASaveWritesOnlyWhatChanged(t *testing.T) {
	l := savedIn(t, t.TempDir())
	untouched := filepath.Join(l.Folder(), "0/0/0/0/0/2")
	before, err := os.Stat(untouched)
	must(t, err)
	paint(t, l, dot(1, 0, 0, 1))
	must(t, save(l))
	after, err := os.Stat(untouched)
	must(t, err)
	if !os.SameFile(before, after) {
		t.Error("a chunk that has not changed was written again")
	}
}

func TestWindowsThatSaveAtOnceKeepAllStrokes(t *testing.T) {
	const windows, rounds = 3, 5
	parent, want := t.TempDir(), map[int]uint32{}
	var saving sync.WaitGroup
	for window := range windows {
		l := open(t, image().Info(), parent)
		for round := range rounds {
			want[round*30+window] = uint32(window + 1)
		}
		defer func() {
			must(t, l.Refresh(t.Context()))
			expect(t, fmt.Sprint("window ", window), l.Source(), row(want))
		}()
		saving.Go(func() {
			for round := range rounds {
				brush := l.Edit()
				err := brush.Paint(dot(round*30+window, 0, 0, uint32(window+1)))
				brush.End()
				if err := errors.Join(err, save(l)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	saving.Wait()
	expectStore(t, "after all", storeIn(parent), row(want))
	if entries, _ := os.ReadDir(parent); len(entries) != 1 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestOneWindowErasesWhatAnotherHasNotRead(t *testing.T) {
	parent := t.TempDir()
	first := savedIn(t, parent)
	second := open(t, image().Info(), parent)
	paint(t, first, dot(130, 0, 0, 0))
	must(t, save(first))
	paint(t, second, dot(131, 0, 0, 2))
	must(t, save(second))
	expectStore(t, "after both", storeIn(parent), row(map[int]uint32{131: 2}))
}

func TestPaintingDuringASaveIsLeftForTheNext(t *testing.T) {
	l := savedIn(t, t.TempDir())
	paint(t, l, dot(1, 0, 0, 2))
	options := saveOptions(l)
	options.Origin = func(string) Origin {
		paint(t, l, Segment{Radius: 1, Flat: true, Axis: 2, Label: 3})
		level(t, l.Source(), 1)
		must(t, l.locked(l.cache.FlushAll))
		return Origin{Dataset: testDataset}
	}
	must(t, l.Save(t.Context(), options))
	expectStore(t, "the first save", l.Folder(), row(map[int]uint32{1: 2, 130: 1}))
	if !l.Unsaved() {
		t.Fatal("the later stroke passes as saved")
	}
	must(t, save(l))
	expectStore(t, "the second", l.Folder(), row(map[int]uint32{0: 3, 1: 3, 135: 3, 130: 1}))
}

func TestASaveThatIsStoppedChangesNothing(t *testing.T) {
	parent := t.TempDir()
	l := savedIn(t, parent)
	paint(t, l, dot(1, 0, 0, 2), dot(70, 0, 0, 2), dot(130, 0, 0, 0))
	for _, elsewhere := range []string{"", t.TempDir()} {
		ctx, stop := context.WithCancel(t.Context())
		options := saveOptions(l)
		options.Parent, options.Progress = elsewhere, func(float64) { stop() }
		if err := l.Save(ctx, options); !errors.Is(err, context.Canceled) || !l.Unsaved() || l.Folder() != storeIn(parent) {
			t.Fatalf("saving gave %v", err)
		}
		expectStore(t, "stopped", l.Folder(), row(map[int]uint32{130: 1}))
		if entries, _ := os.ReadDir(elsewhere); len(entries) > 0 {
			t.Errorf("%v is left", entries)
		}
	}
	must(t, save(l))
	expectStore(t, "finished", l.Folder(), row(map[int]uint32{1: 2, 70: 2}))
}

func TestASmallStoreThatHasGoneIsSavedWhole(t *testing.T) {
	removals := map[string]func(string) error{
		"deleted": os.RemoveAll,
		"renamed": func(folder string) error { return os.Rename(folder, folder+".old") },
	}
	for name, remove := range removals {
		l := savedIn(t, t.TempDir())
		must(t, errors.Join(l.Refresh(t.Context()), remove(l.Folder()), l.Refresh(t.Context())))
		if !l.Unsaved() {
			t.Errorf("%s: it passes as saved", name)
		}
		paint(t, l, dot(1, 0, 0, 2))
		must(t, save(l))
		expectStore(t, name, l.Folder(), row(map[int]uint32{1: 2, 130: 1}))
	}
}

func TestAStoreThatHasGoneUnreadIsNotSavedInPart(t *testing.T) {
	for _, putBack := range []bool{true, false} {
		l := savedIn(t, t.TempDir())
		folder := l.Folder()
		must(t, os.Rename(folder, folder+".old"))
		paint(t, l, dot(1, 0, 0, 2))
		lost, isLost := errors.AsType[*LostError](save(l))
		if _, err := os.Stat(folder); !isLost || lost.Chunks != 1 || err == nil {
			t.Fatalf("saving gave %v, and the store %v", lost, err)
		}
		want := map[int]uint32{1: 2}
		if putBack {
			must(t, os.Rename(folder+".old", folder))
			want[130] = 1
		} else {
			must(t, l.AcceptLoss(t.Context()))
		}
		must(t, save(l))
		expectStore(t, fmt.Sprint("put back: ", putBack), folder, row(want))
	}
}

func TestAStoreThatAnotherWindowMadeAnewIsJoined(t *testing.T) {
	parent := t.TempDir()
	l := savedIn(t, parent)
	must(t, errors.Join(l.Refresh(t.Context()), os.RemoveAll(l.Folder())))
	other := open(t, image().Info(), parent)
	paint(t, other, dot(2, 0, 0, 3))
	must(t, errors.Join(save(other), l.Refresh(t.Context()), save(l)))
	expectStore(t, "joined", storeIn(parent), row(map[int]uint32{2: 3, 130: 1}))
}

func TestSavingElsewhereTakesAllAlong(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	l := savedIn(t, first)
	paint(t, l, dot(2, 0, 0, 2))
	options := saveOptions(l)
	options.Parent = second
	must(t, l.Save(t.Context(), options))
	paint(t, l, dot(3, 0, 0, 3))
	must(t, save(l))
	expectStore(t, "the first store", storeIn(first), row(map[int]uint32{130: 1}))
	expectStore(t, "the second", storeIn(second), row(map[int]uint32{2: 2, 3: 3, 130: 1}))
}

func TestAStoreOfAnotherDatasetThatAppearsMeanwhileIsLeftAlone(t *testing.T) {
	parent := t.TempDir()
	options := optionsIn(t, parent)
	options.Dataset.Location = "another"
	l := openWith(t, cpu.Open(), image().Info(), options)
	savedIn(t, parent)
	paint(t, l, dot(1, 0, 0, 2))
	must(t, errors.Join(l.Refresh(t.Context()), save(l)))
	expectStore(t, "theirs", storeIn(parent), row(map[int]uint32{130: 1}))
	expectStore(t, "ours", filepath.Join(parent, "layer-2.ome.zarr"), row(map[int]uint32{1: 2}))
}

func TestAStoreThatIsDamagedMeanwhileDoesNotTrapTheWork(t *testing.T) {
	l := savedIn(t, t.TempDir())
	must(t, l.Refresh(t.Context()))
	damaged := filepath.Join(l.Folder(), "0/0/0/0/0/2")
	must(t, os.WriteFile(damaged, []byte("damaged"), 0o600))
	paint(t, l, dot(1, 0, 0, 2))
	if err := save(l); err == nil || !strings.Contains(err.Error(), damaged) {
		t.Errorf("saving gave %v", err)
	}
	options := saveOptions(l)
	options.Parent = t.TempDir()
	must(t, l.Save(t.Context(), options))
	expectStore(t, "elsewhere", l.Folder(), row(map[int]uint32{1: 2, 130: 1}))
}
