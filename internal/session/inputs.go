package session

import (
	"context"

	"voxview/internal/output/overwrite"
	"voxview/internal/session/workspace"
	"voxview/internal/volume"
)

// Guard protects the local files of the dataset and of its labels, which no picture, table or saved view may replace.
// It asks nothing of a server.
func (s *Session) Guard(ctx context.Context) (*overwrite.Guard, error) {
	guard := new(overwrite.Guard)
	for _, reader := range s.readers() {
		if reader.Info().Remote {
			continue
		}
		named := s.Dataset
		if reader != s.Reader && named.Labels != "" {
			named = workspace.Dataset{Name: named.Labels}
		}
		if err := guard.ProtectDataset(ctx, named.Name, s.opener.options(named), asOpened(reader.Source())); err != nil {
			return nil, err
		}
	}
	return guard, nil
}

// CheckOutput refuses the name of a file that would replace one of Guard's.
func (s *Session) CheckOutput(name string) error {
	guard, err := s.Guard(context.Background())
	if err != nil {
		return err
	}
	return guard.CheckPath(name)
}

// asOpened is a source without the wrappers that follow its changes or align it, which know only some of its files.
func asOpened(source volume.Source) volume.Source {
	for {
		wrapper, ok := source.(interface{ Unwrap() volume.Source })
		if !ok {
			return source
		}
		source = wrapper.Unwrap()
	}
}
