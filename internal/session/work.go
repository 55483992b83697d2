package session

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"voxview/internal/base/atomicfile"
	"voxview/internal/device"
	"voxview/internal/edit/layer"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/store"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

const (
	// Jobs and layers get an eighth of the device's budget, within bounds.
	shareFraction, leastShare, mostShare = 8, 12 << 20, 256 << 20
	// A layer's changes reach the view at once if they are few, as a brush's are, and otherwise in batches.
	fewChanges, strokeTime, batchTime = 32, 15 * time.Millisecond, 400 * time.Millisecond
)

// Work is what has been applied and drawn on a dataset. It is safe for concurrent use.
type Work struct {
	// Labels takes masks, components and the brush, and Values the results of all other filters.
	Labels, Values Layer
	// Err says why there are no layers, if there are none.
	Err error

	session *Session
	device  device.Device
	share   int64

	mutex   sync.Mutex
	history []Step
}

// Layer is a layer with the reader that it is shown through.
type Layer struct {
	*layer.Layer
	Reader *voxels.Reader
}

// Step is what one undo takes back.
type Step struct {
	Name string
	edit *layer.Edit
}

// newWork takes the work's share out of a viewer's options, and puts its layers in.
func (s *Session) newWork(dev device.Device, options *viewer.Options) *Work {
	w := &Work{session: s, device: dev, share: mostShare / 4}
	if budget := options.DeviceCache; budget > 0 {
		if w.share = min(max(budget/shareFraction, leastShare), mostShare); budget >= 4*w.share {
			options.DeviceCache -= w.share
		}
	}
	w.open(context.Background())
	options.Applied, options.Drawn = w.Values.Reader, w.Labels.Reader
	return w
}

func (w *Work) open(ctx context.Context) {
	s := w.session
	options := layer.Options{
		ScratchFolder: atomicfile.CacheFolder(), DeviceBytes: w.share / 4, HostBytes: min(s.Cache.Stats().Budget/16, 256<<20), Lender: s.Cache.Lend,
	}
	var errs [2]error
	for i, shown := range []*Layer{&w.Labels, &w.Values} {
		options.Labels, options.Stem = i == 0, w.stem("", i)
		if shown.Layer, errs[i] = layer.Open(ctx, w.device, s.Info(), options); errs[i] == nil {
			shown.Reader = voxels.NewReader(shown.Source(), s.Cache)
		}
	}
	if w.Err = errors.Join(errs[:]...); w.Err != nil {
		w.Labels, w.Values = Layer{}, Layer{}
	}
}

var (
	storeEnding = regexp.MustCompile(`(?i)\.(zarr|n5)/`)
	unfitInName = regexp.MustCompile(`[/\\:*?"<>|\[\]\x00-\x1f]+`)
)

// stem names a layer's store after the dataset. It lies beside that and never inside a store, or in the working folder
// if the dataset is not on a disk, unless a folder is given.
func (w *Work) stem(folder string, number int) store.Location {
	d := w.session.Dataset.Absolute()
	beside, name := ".", cmp.Or(w.session.Info().Name, "volume")
	if path := filepath.ToSlash(d.Name); filepath.IsAbs(d.Name) {
		end := len(path)
		if found := storeEnding.FindStringIndex(path); found != nil {
			end = found[1] - 1
		}
		beside = filepath.Dir(d.Name[:end])
		name = strings.TrimLeft(d.Name[len(beside):], `/\`)
	}
	if d.Series != "" {
		name += "-" + d.Series
	}
	beside, _ = filepath.Abs(cmp.Or(folder, beside))
	return store.OnDisk(filepath.Join(beside, unfitInName.ReplaceAllString(name, "_")+[]string{".labels", ".processed"}[number]))
}

func (w *Work) layers() []Layer {
	if w == nil || w.Err != nil {
		return nil
	}
	return []Layer{w.Labels, w.Values}
}

func (w *Work) close() {
	for _, shown := range w.layers() {
		shown.Reader.Close()
		shown.Close()
	}
}

// follow fits the layers to the session's new size. Release frees the old ones, once the viewer has let go of them.
func (w *Work) follow(ctx context.Context, grown bool) (release func(), err error) {
	old := w.layers()
	release = func() {
		for _, shown := range old {
			if shown.Reader.Close(); !grown {
				shown.Close()
			}
		}
	}
	if !grown || len(old) == 0 {
		w.history = nil
		w.open(ctx)
		return release, nil
	}
	for _, shown := range []*Layer{&w.Labels, &w.Values} {
		err = errors.Join(err, shown.Grow(w.session.Info()))
		shown.Reader = voxels.NewReader(shown.Source(), w.session.Cache)
	}
	return release, err
}

// tell passes a layer's changes on to the host's cache and the viewer.
func (l Layer) tell(ctx context.Context, v *viewer.Viewer) {
	for {
		select {
		case <-l.Changed():
		case <-ctx.Done():
			return
		}
		regions, pause := l.TakeChanges(), strokeTime
		v.Invalidate(l.Reader, l.Reader.Invalidate(regions))
		if len(regions) > fewChanges || slices.ContainsFunc(regions, func(r volume.Region) bool { return r.Box.Size().Count() >= 1<<18 }) {
			pause = batchTime
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

// Unsaved reports whether anything would be lost by closing.
func (w *Work) Unsaved() bool {
	return slices.ContainsFunc(w.layers(), func(l Layer) bool { return l.Unsaved() })
}

// Begin starts an edit of a layer, as the next step to be undone.
func (w *Work) Begin(name string, to Layer) *layer.Edit {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	step := Step{name, to.Edit()}
	w.history = append(w.history, step)
	return step.edit
}

// Last is the name of the step that Undo would take back, or "".
func (w *Work) Last() string {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.history) == 0 {
		return ""
	}
	return w.history[len(w.history)-1].Name
}

// Undo takes back the last step, which must have ended.
func (w *Work) Undo(ctx context.Context) error {
	w.mutex.Lock()
	last := len(w.history) - 1
	if last < 0 {
		w.mutex.Unlock()
		return nil
	}
	step := w.history[last]
	w.mutex.Unlock()
	if err := step.edit.Undo(ctx); err != nil {
		return err
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.history = slices.DeleteFunc(w.history, func(other Step) bool { return other == step })
	return nil
}

// Save saves the layers that have unsaved edits, and returns their stores. Given a folder, it moves them all there first.
func (w *Work) Save(ctx context.Context, folder string, progress func(fraction float64)) (stores []string, err error) {
	for i, shown := range w.layers() {
		if folder != "" {
			if err := shown.Relocate(ctx, w.stem(folder, i)); err != nil {
				return stores, err
			}
		}
		if shown.Unsaved() {
			if err := shown.Save(ctx, progress); err != nil {
				return stores, err
			}
			stores = append(stores, shown.Folder().String())
		}
	}
	return stores, nil
}
