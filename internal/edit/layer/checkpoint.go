package layer

import (
	"errors"
	"iter"
	"maps"
	"sync"

	"voxview/internal/edit/journal"
	"voxview/internal/volume"
)

// A journal is written anew when its outdated entries take this much more room than its present ones.
const journalSlackBytes = 16 << 20

// journalState is the layer's own journal, and those that it has recovered.
type journalState struct {
	mutex  sync.Mutex
	writer *journal.Writer
	// entries are what the journal must hold, and bytes the room that they take. Pending are those that it lacks.
	entries map[volume.ChunkID]journalEntry
	bytes   int64
	pending map[volume.ChunkID]bool
	// recovered are the orphans whose work is in the layer. They are removed once its own journal has that too.
	recovered []*journal.Orphan
}

func newJournalState(folder string) journalState {
	return journalState{
		writer:  journal.NewWriter(folder),
		entries: map[volume.ChunkID]journalEntry{},
		pending: map[volume.ChunkID]bool{},
	}
}

// journalEntry is a chunk's unsaved change. The zero value is none.
type journalEntry struct{ saved, edited extent }

func (j *journalState) set(id volume.ChunkID, entry journalEntry) {
	earlier, had := j.entries[id]
	if entry == earlier {
		return
	}
	if had {
		j.bytes -= journal.Bytes(earlier.saved.length + earlier.edited.length)
		delete(j.entries, id)
	}
	if entry != (journalEntry{}) {
		j.bytes += journal.Bytes(entry.saved.length + entry.edited.length)
		j.entries[id] = entry
	}
	j.pending[id] = true
}

// Checkpoint brings the journal up to date with what has been written back, durably. With all set it writes everything
// back first, which also releases the writes of edits that are under way. After a failure, the next call catches up.
func (l *Layer) Checkpoint(all bool) error {
	if l.options.JournalFolder == "" {
		return nil
	}
	j := &l.journal
	j.mutex.Lock()
	defer j.mutex.Unlock()
	var flushErr error
	if all {
		flushErr = l.flushDirty()
	}
	header := l.collectChanges()
	if err := errors.Join(flushErr, l.writeJournal(header)); err != nil || !all {
		return err
	}
	return j.removeRecovered()
}

func (l *Layer) collectChanges() journal.Header {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	b := l.backing
	for id := range l.unjournaled {
		var entry journalEntry
		if b.differs(id) {
			entry = journalEntry{saved: b.saved[id].pristine, edited: b.extents[id]}
		}
		l.journal.set(id, entry)
	}
	clear(l.unjournaled)
	return journal.Header{
		Dataset: l.options.Dataset.Location, Size: l.info.Size(), Channels: len(l.info.Channels), Timepoints: l.info.Timepoints, Chunk: l.chunk,
	}
}

func (l *Layer) writeJournal(header journal.Header) error {
	j := &l.journal
	var err error
	switch {
	case len(j.entries) == 0:
		err = j.writer.Remove()
	case !j.writer.Intact():
		err = j.writer.Rewrite(header, l.journalEntries(maps.Keys(j.entries)))
	case len(j.pending) > 0:
		err = j.writer.Append(l.journalEntries(maps.Keys(j.pending)))
		// The journal is whole either way, so a failure to compact it loses nothing.
		if err == nil && j.writer.Size() > 2*j.bytes+journalSlackBytes {
			_ = j.writer.Rewrite(header, l.journalEntries(maps.Keys(j.entries)))
		}
	}
	if err == nil {
		clear(j.pending)
	}
	return err
}

// journalEntries reads the scratch file without the layer's mutex, since frames of the finest level never change.
func (l *Layer) journalEntries(ids iter.Seq[volume.ChunkID]) journal.Entries {
	return func(yield func(journal.Entry, error) bool) {
		var entry journal.Entry
		for id := range ids {
			var savedErr, editedErr error
			entry.ID = id
			entry.Saved, savedErr = l.backing.scratch.frame(l.journal.entries[id].saved, entry.Saved)
			entry.Edited, editedErr = l.backing.scratch.frame(l.journal.entries[id].edited, entry.Edited)
			if !yield(entry, errors.Join(savedErr, editedErr)) {
				return
			}
		}
	}
}

// DropJournal is for closing a layer whose unsaved work the user does not want.
func (l *Layer) DropJournal() error {
	j := &l.journal
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return errors.Join(j.writer.Remove(), j.removeRecovered())
}

func (j *journalState) removeRecovered() error {
	for len(j.recovered) > 0 {
		if err := j.recovered[0].Remove(); err != nil {
			return err
		}
		j.recovered = j.recovered[1:]
	}
	return nil
}

func (j *journalState) close() {
	j.writer.Close()
	for _, orphan := range j.recovered {
		orphan.Release()
	}
}
