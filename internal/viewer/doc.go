// Package viewer ties a volume to a device. On a goroutine of its own it draws the views that it is shown, passes their
// misses to the loader and the filter processor, and maps what comes back, until every picture is finished; then it
// sleeps.
//
// Other goroutines use a Viewer. It shares two things with the engine's goroutine: a mailbox, for commands and the
// status, and a frameExchange. Everything else belongs to that goroutine and needs no lock.
//
// The engine only calls its parts in order. Each part owns its state, and none refers to the engine:
//
//	part        decides                                               uses
//	budget      how device memory is divided                          the device's needs
//	scheduler   which picture is drawn when, and at what quality      a subjectResolver
//	pager       which bricks are requested, mapped and evicted        cache, loader, processor
//	spaceTable  which address spaces exist                            cache, loader, processor
//	router      which volume and which filter path a view shows       spaceTable, streamedResults
//	prober      which bricks a view would need, by drawing it unseen  router, spaceTable, cache
//	lookahead   what to load for views that are known to come         prober, loader
//	prefetcher  what to load for views that a policy predicts         prober, loader
//	readaheads  what to fetch from a server before rays get to it     spaceTable, the host cache
//	reloader    what to forget when voxels change                     router, spaceTable
//
// A tick is one round of the cache: map the bricks that have arrived, draw, collect the device's report, and request
// what was missed. Start reading at engine.tick.
package viewer
