// Command voxview views, converts and processes volumes of any size.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first Ctrl+C lets the command clean up; a second ends the program at once.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, newRootCommand()))
}

// usageError is a mistake on the command line, as opposed to a failure of the work.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// execute runs the command line, reports its error and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	started := false
	wrapRuns(root, &started)
	command, err := root.ExecuteContextC(ctx)
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return exitDone
	case isUsage || !started:
		root.PrintErrf("voxview: %v (see %s --help)\n", err, command.CommandPath())
		return exitUsage
	case ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))):
		root.PrintErrln("voxview: interrupted")
	default:
		root.PrintErrln("voxview:", err)
	}
	return exitFailed
}

// wrapRuns makes every command set started when its own code begins, since any error before that is cobra's and about
// usage. It also turns a panic into an error.
func wrapRuns(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(command *cobra.Command, args []string) (err error) {
			defer func() {
				if os.Getenv("VOXVIEW_DEBUG") != "" {
					return
				}
				if cause := recover(); cause != nil {
					err = fmt.Errorf("internal error: %v; set VOXVIEW_DEBUG=1 for the details to report", cause)
				}
			}()
			*started = true
			return run(command, args)
		}
	}
	for _, child := range command.Commands() {
		wrapRuns(child, started)
	}
}
