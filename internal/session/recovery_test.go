package session

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/filter"
	"voxview/internal/format/formattest"
	"voxview/internal/volume"
)

func (u user) recover(s *Session) Recovery {
	u.t.Helper()
	recovery, err := s.Work.Recover(u.t.Context(), func(float64) {})
	must(u.t, err)
	return recovery
}

func TestUnsavedWorkComesBackUntilItIsDiscarded(t *testing.T) {
	u := newUser(t)
	scan := named(writeScan(t, t.TempDir(), 7))
	u.paintAndSave(scan, 1, "")
	u.with(scan, func(s *Session) {
		u.paint(s, 2)
		chain, err := filter.Parse("gaussian:0")
		must(t, err)
		_, err = s.Work.Apply(t.Context(), Job{Chain: chain, Box: s.Info().Levels[0].Bounds(), Channels: []int{0}, Progress: func(float64) {}})
		must(t, err)
	})
	u.with(scan, func(s *Session) {
		if recovery := u.recover(s); !recovery.Labels || !recovery.Values || !s.Work.Unsaved() {
			t.Errorf("recovered %+v", recovery)
		}
		u.expectLabels(s, 1, 2)
		values := make([]byte, s.Work.Values.Source().Info().ChunkBytes(0))
		_, err := s.Work.Values.Source().ReadChunk(t.Context(), volume.ChunkID{}, values)
		if err != nil || volume.Float32.Value(values) != 7 {
			t.Errorf("the applied value is %v, error %v", volume.Float32.Value(values), err)
		}
		u.paint(s, 3)
		must(t, s.Work.DiscardRecovered(t.Context()))
		u.expectLabels(s, 1, 3)
	})
	u.with(scan, func(s *Session) {
		if recovery := u.recover(s); recovery.Values {
			t.Error("the discarded result is back")
		}
		u.expectLabels(s, 1, 3)
		s.Work.Abandon()
	})
	u.with(scan, func(s *Session) {
		if s.Work.CanRecover() {
			t.Error("abandoned work is back")
		}
		s.Work.Abandon()
		u.paint(s, 4)
	})
	u.with(scan, func(s *Session) {
		u.recover(s)
		u.expectLabels(s, 1, 4)
	})
}

func TestAJournalThatTheStoreHasCaughtUpWithIsNoNews(t *testing.T) {
	u, backup := newUser(t), filepath.Join(t.TempDir(), "state")
	scan := named(writeScan(t, t.TempDir(), 7))
	u.with(scan, func(s *Session) {
		u.paint(s, 1)
		must(t, s.Work.Preserve())
		must(t, os.CopyFS(backup, os.DirFS(u.state)))
		_, err := s.Work.Save(t.Context(), "", func(float64) {})
		must(t, err)
	})
	u.state = backup
	u.with(scan, func(s *Session) {
		if !s.Work.CanRecover() || u.recover(s) != (Recovery{}) || s.Work.Unsaved() {
			t.Error("saved work came back as unsaved")
		}
	})
}

func TestAJournalThatCannotBeWrittenIsReportedAndSavingStillWorks(t *testing.T) {
	u := newUser(t)
	u.state = formattest.WriteFile(t, t.TempDir(), "not a folder", nil)
	scan := named(writeScan(t, t.TempDir(), 7))
	u.with(scan, func(s *Session) {
		u.paint(s, 1)
		eventually(t, "a warning", func() bool { return strings.Contains(strings.Join(s.Work.TakeWarnings(), ""), "A crash would lose") })
		_, err := s.Work.Save(t.Context(), "", func(float64) {})
		must(t, err)
	})
	u.expect(scan, 1)
}
