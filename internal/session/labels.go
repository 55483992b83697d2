package session

import (
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/format/labelimage"
	"voxview/internal/place/align"
	"voxview/internal/session/workspace"
	"voxview/internal/volume"
)

// OwnLabels lists the label images inside the dataset.
func (s *Session) OwnLabels(ctx context.Context) ([]string, error) {
	if holder, ok := s.Reader.Source().(volume.Labelled); ok {
		return holder.LabelNames(ctx)
	}
	return nil, nil
}

// openLabels sets s.Labels. A dataset that is itself labels is its own, so that its ids get colours.
func (o Opener) openLabels(ctx context.Context, s *Session) error {
	d := &s.Dataset
	if d.Labels == "" && d.OwnLabels == "" {
		return o.useAsOwnLabels(ctx, s)
	}
	own, err := s.OwnLabels(ctx)
	if slices.Contains(own, d.Labels) {
		d.Labels, d.OwnLabels = "", d.Labels
	}
	switch {
	case d.Labels != "":
		if err = o.openLabelDataset(ctx, s); err != nil && len(own) > 0 {
			err = fmt.Errorf("%w; the labels inside the dataset are: %s", err, strings.Join(own, ", "))
		}
		return err
	case err != nil:
		return err
	case !slices.Contains(own, d.OwnLabels):
		return fmt.Errorf("%s: it has no labels called %q", d, d.OwnLabels)
	}
	source, err := s.Reader.Source().(volume.Labelled).OpenLabels(ctx, d.OwnLabels)
	if err != nil {
		return err
	}
	return o.layOver(ctx, s, workspace.Dataset{Name: d.Name, Series: path.Join(d.Series, "labels", d.OwnLabels)}, source)
}

// useAsOwnLabels gives a dataset that is labels its colours.
func (o Opener) useAsOwnLabels(ctx context.Context, s *Session) error {
	info := s.Info()
	if !info.Labels || info.RGB {
		return nil
	}
	if labelimage.HoldsIDs(info) && len(info.Channels) == 1 {
		s.Labels = s.Reader
		return nil
	}
	// The ids are computed from the values, so they need a source and a reader of their own.
	source, err := o.open(ctx, s.Dataset)
	if err != nil {
		return err
	}
	source.Info().Warnings = nil // the image has given them
	return o.layOver(ctx, s, s.Dataset, source)
}

func (o Opener) openLabelDataset(ctx context.Context, s *Session) error {
	d := workspace.Dataset{Name: s.Dataset.Labels}
	source, err := o.open(ctx, d)
	// The user's choice of series is for the image, and would never settle this one.
	if choice, ok := errors.AsType[*format.ChoiceError](err); ok {
		return fmt.Errorf("%s: it holds %d images, such as %q; for labels, give the path of one", d, len(choice.Choices), choice.Choices[0].Name)
	}
	if err != nil {
		return err
	}
	return o.layOver(ctx, s, d, source)
}

// layOver makes a source the session's labels, or closes it if it does not fit the image.
func (o Opener) layOver(ctx context.Context, s *Session, d workspace.Dataset, source volume.Source) error {
	ids, err := labelimage.Rounded(ctx, source)
	if err == nil {
		ids, err = align.Over(s.Info(), labelimage.ForDrawing(ids))
	}
	if err != nil {
		source.Close()
		return fmt.Errorf("%s: %w", d, err)
	}
	s.Labels = o.reader(ctx, d, ids)
	return nil
}

// Warnings are what the user must be told about the dataset and its labels.
func (s *Session) Warnings() (warnings []string) {
	for _, reader := range s.readers() {
		warnings = append(warnings, reader.Info().Warnings...)
	}
	return warnings
}
