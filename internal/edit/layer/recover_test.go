package layer

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func journaled(t *testing.T, info *volume.Info, parent string) *Layer {
	options := optionsIn(t, parent)
	options.JournalFolder = filepath.Join(parent, "journals")
	return openWith(t, cpu.Open(), info, options)
}

// crash leaves a layer's journal as a killed process would.
func crash(l *Layer) { l.journal.close() }

func recoverAll(t *testing.T, l *Layer) (err error) {
	orphans, err := l.Orphans()
	must(t, err)
	edit := l.Edit()
	defer edit.End()
	for _, orphan := range orphans {
		_, failure := edit.Recover(t.Context(), orphan, func(float64) {})
		err = errors.Join(err, failure)
	}
	return err
}

func recovered(t *testing.T, info *volume.Info, parent string) *Layer {
	l := journaled(t, info, parent)
	must(t, recoverAll(t, l))
	return l
}

func journalsIn(parent string) []string {
	names, _ := filepath.Glob(filepath.Join(parent, "journals", "*.journal"))
	return names
}

func TestRecoveredWorkLiesOverWhatOthersHaveSavedSince(t *testing.T) {
	info, parent := image().Info(), t.TempDir()
	first, second, third := journaled(t, info, parent), journaled(t, info, parent), journaled(t, info, parent)
	paint(t, first, dot(1, 0, 0, 1), dot(2, 0, 0, 1))
	must(t, save(first))
	paint(t, first, dot(2, 0, 0, 0), dot(3, 0, 0, 3))
	undone := paint(t, first, dot(130, 0, 0, 9))
	must(t, errors.Join(first.Checkpoint(true), undone.Undo(t.Context()), first.Checkpoint(true)))
	paint(t, second, dot(4, 0, 0, 4))
	must(t, second.Checkpoint(true))
	paint(t, third, dot(1, 0, 0, 5))
	must(t, errors.Join(save(third), third.Checkpoint(true)))
	expect(t, "while the windows are open", recovered(t, info, parent).Source(), row(map[int]uint32{1: 5, 2: 1}))

	crash(first)
	crash(second)
	want := row(map[int]uint32{1: 5, 3: 3, 4: 4})
	for _, checkpoint := range []bool{false, true, false} {
		l := recovered(t, info, parent)
		expect(t, "recovered", l.Source(), want)
		if checkpoint {
			must(t, l.Checkpoint(true))
		}
		crash(l)
	}
	expectStore(t, "not yet saved", storeIn(parent), row(map[int]uint32{1: 5, 2: 1}))
	l := recovered(t, info, parent)
	must(t, errors.Join(save(l), l.Checkpoint(true)))
	expectStore(t, "saved", storeIn(parent), want)
	if left := journalsIn(parent); len(left) > 0 {
		t.Errorf("%v is left after saving", left)
	}
}

func TestAJournalFollowsAGrownDatasetAndWaitsForAShrunkOne(t *testing.T) {
	sized := func(depth int) *volume.Info {
		return volumetest.Random(0, volume.Uint8, volume.Vec{300, 40, depth}, 1, 1, volumetest.Chunks(300, 40, 1)).Info()
	}
	parent := t.TempDir()
	l := journaled(t, sized(2), parent)
	paint(t, l, dot(290, 30, 1, 7))
	must(t, l.Checkpoint(true))
	crash(l)
	shrunk := journaled(t, sized(1), parent)
	if err := recoverAll(t, shrunk); err == nil || !strings.Contains(err.Error(), "no longer fits") {
		t.Errorf("recovering gave %v", err)
	}
	must(t, shrunk.Checkpoint(true))
	expectLabels(t, "grown", recovered(t, sized(40), parent), map[volume.Vec]uint32{{290, 30, 1}: 7})
}

func TestAJournalThatIsDeletedOrDamaged(t *testing.T) {
	info, parent := image().Info(), t.TempDir()
	l := journaled(t, info, parent)
	paint(t, l, dot(1, 0, 0, 1))
	must(t, errors.Join(l.Checkpoint(true), os.RemoveAll(l.options.JournalFolder), l.Checkpoint(true)))
	firstEnd := l.journal.writer.Size()
	paint(t, l, dot(130, 0, 0, 2))
	must(t, l.Checkpoint(true))
	crash(l)

	name := journalsIn(parent)[0]
	content, err := os.ReadFile(name)
	must(t, err)
	content[firstEnd-1]++
	must(t, os.WriteFile(name, content, 0o600))
	l = journaled(t, info, parent)
	if err := recoverAll(t, l); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("recovering gave %v", err)
	}
	crash(l)
	expect(t, "what could be read", recovered(t, info, parent).Source(), row(map[int]uint32{130: 2}))
}
