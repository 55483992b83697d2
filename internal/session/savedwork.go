package session

import (
	"context"
	"fmt"

	"voxview/internal/device"
	"voxview/internal/viewer"
)

// UseSavedWork finds what the window has saved for the dataset, for a viewer that is not interactive to show. It is
// called before Start, and leaves unsaved work to the window.
func (s *Session) UseSavedWork(ctx context.Context, dev device.Device) (*Work, error) {
	if err := s.identify(ctx); err != nil {
		return nil, err
	}
	w := &Work{session: s, device: dev, share: minShare, readOnly: true}
	w.open(ctx)
	if w.Err != nil {
		return nil, fmt.Errorf("opening the work that was saved for %s: %w", s.Dataset, w.Err)
	}
	w.CheckSample(ctx)
	s.savedWork = w
	return w, nil
}

// showSavedWork puts the layers of UseSavedWork in a viewer's options, unless they are empty.
func (s *Session) showSavedWork(options *viewer.Options) {
	w := s.savedWork
	if w == nil {
		return
	}
	if !w.Labels.Empty() {
		options.Drawn = w.Labels.Reader
	}
	if !w.Values.Empty() {
		options.Applied = w.Values.Reader
	}
}

func (s *Session) closeSavedWork() {
	for _, shown := range s.savedWork.layers() {
		shown.close()
	}
	s.savedWork = nil
}
