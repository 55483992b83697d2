package layer

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"voxview/internal/edit/swapdir"
)

// maxSaveAttempts bounds how often a save starts again because another program wrote to the store meanwhile.
const maxSaveAttempts = 3

var errNameTaken = errors.New("the name is taken")

// SaveOptions are the choices of one save.
type SaveOptions struct {
	// Parent, if set, is the folder to save in from now on. All of the layer goes to a new store there.
	Parent string
	// Origin describes the dataset for a store in a folder.
	Origin func(parent string) Origin
	// Progress may be told concurrently.
	Progress func(fraction float64)
}

// Save brings the store up to date, all at once or not at all, while no other window can. What others have saved is
// merged in first. If the store has gone, all of the layer is written again. If something else has taken its name, that
// is left alone and the next name is used. Edits may go on meanwhile, and stay unsaved.
func (l *Layer) Save(ctx context.Context, options SaveOptions) error {
	l.saving.Lock()
	defer l.saving.Unlock()
	current := l.Folder()
	moving := l.WouldMove(options.Parent)
	folders := append([]string{current}, StoreNames(filepath.Dir(current), l.options.Name)...)
	if moving {
		folders = StoreNames(options.Parent, l.options.Name)
	}
	for _, folder := range folders {
		var err error
		for range maxSaveAttempts {
			err = l.saveAs(ctx, folder, moving, options)
			if !errors.Is(err, swapdir.ErrChanged) {
				break
			}
		}
		if errors.Is(err, errNameTaken) {
			continue
		}
		if _, lost := errors.AsType[*LostError](err); err == nil || lost {
			return err
		}
		return fmt.Errorf("%s: %w", folder, withoutPath(err))
	}
	return fmt.Errorf("%s: this and the %d names after it are taken", folders[0], maxNames-1)
}

// withoutPath leaves out the hidden files that a system call's error names.
func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*os.PathError](err); ok && strings.Contains(pathError.Path, swapdir.HiddenPrefix) {
		return pathError.Err
	}
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err
	}
	return err
}

// WouldMove reports whether saving in a folder makes a new store.
func (l *Layer) WouldMove(parent string) bool {
	if parent == "" {
		return false
	}
	wanted, wantedErr := os.Stat(parent)
	present, presentErr := os.Stat(filepath.Dir(l.Folder()))
	return wantedErr != nil || presentErr != nil || !os.SameFile(wanted, present)
}

// MoveEmpty makes the first save of a layer that has nothing yet go to another folder.
func (l *Layer) MoveEmpty(parent string) {
	l.saving.Lock()
	defer l.saving.Unlock()
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.backing.saved) == 0 {
		l.attach(StoreNames(parent, l.options.Name)[0], nil)
	}
}

// saveAs returns errNameTaken if the folder is not this layer's to write, or with onlyNew set if it exists.
func (l *Layer) saveAs(ctx context.Context, folder string, onlyNew bool, options SaveOptions) error {
	update, err := swapdir.Begin(ctx, folder)
	if err != nil {
		return err
	}
	defer update.End()
	found := inspect(ctx, folder, l.info)
	var files swapdir.Listing
	switch {
	case !found.Exists:
		err = l.loadLatest(ctx)
	case onlyNew:
		err = errNameTaken
	case l.isAttachedTo(folder, found):
		files, err = l.mergeStore(ctx, found.Record)
	case l.isOfThisDataset(found):
		files, err = l.joinStore(ctx, folder, found.Record)
	default:
		err = errNameTaken
	}
	if err != nil {
		return err
	}

	_, interrupted := files[version1SavingFile]
	state, err := l.takeSnapshot(ctx, !found.Exists, found.smaller || interrupted)
	if err != nil {
		return err
	}
	// If a crash comes before the next checkpoint, an older journal would undo part of this save. A journal that cannot
	// be written must not stop a save, and its next checkpoint reports that.
	_ = l.Checkpoint(false)

	record := Record{Version: recordVersion, Store: cmp.Or(found.Record.Store, rand.Text()), Save: rand.Text()}
	record.Origin = options.Origin(filepath.Dir(folder))
	written, err := l.writeDraft(ctx, update, state, files, record, options.Progress)
	if err == nil {
		err = update.Commit(ctx, files)
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if err != nil {
		state.abandon(l)
		return err
	}
	if !found.Exists {
		l.forgetSaved()
	}
	l.attach(folder, &record)
	for id, content := range state.chunks {
		l.setSaved(id, savedChunk{written[id], content})
	}
	return nil
}

// attach makes a folder the layer's store. The record is nil if there is nothing there yet.
func (l *Layer) attach(folder string, record *Record) {
	b := l.backing
	b.folder, b.attached, b.record = folder, false, Record{}
	if record != nil {
		b.attached, b.record = true, *record
	}
	l.index.setStore(folder, false)
}

// forgetSaved makes all of the layer unsaved. Every chunk must have been loaded.
func (l *Layer) forgetSaved() {
	for id := range l.backing.saved {
		l.setSaved(id, savedChunk{})
	}
}

// loadLatest reads all of the store that the layer goes on from, if that is still there.
func (l *Layer) loadLatest(ctx context.Context) error {
	_ = l.refresh(ctx) // this only spares loadAll the chunks that have been erased; failures show below
	if err := l.loadAll(ctx); err != nil {
		return err
	}
	// Another window may have saved in the middle of that. If its writes cannot be read, the layer is still whole
	// without them, but its coarse levels may have some.
	if l.refresh(ctx) != nil {
		return cmp.Or(ctx.Err(), l.locked(l.rebuildPyramid))
	}
	return nil
}

// joinStore goes on from a store that another window has made for this dataset. The two share no earlier state, so
// every voxel that the layer has counts as an edit.
func (l *Layer) joinStore(ctx context.Context, folder string, record Record) (swapdir.Listing, error) {
	if err := l.loadAll(ctx); err != nil {
		return nil, err
	}
	err := l.locked(func() error {
		l.forgetSaved()
		l.attach(folder, &record)
		return l.rebuildPyramid()
	})
	if err != nil {
		return nil, err
	}
	return l.mergeStore(ctx, record)
}
