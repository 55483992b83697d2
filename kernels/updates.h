// Applies a batch of updates in parallel. The batch lists each page on the updates' paths once, so no two threads
// create the same page. The kernels run in the order of this file, on Count records from the word First.
#pragma once
#include "table.h"

FN int pageRecord(int index) { return BATCH_RECORDS + index * PAGE_WORDS; }

// The entry that a record is about, once every page of the batch has its item.
FN int entryOfRecord(int record) {
  int parent = batch[record + RECORD_PARENT];
  if (parent < 0) return batch[record + PATH_ROOT];
  return entryInPage(batch[pageRecord(parent) + PAGE_ITEM], batch[record + PATH_STEPS + batch[record + PATH_LENGTH] - 1]);
}

// Pins the pages that exist, and numbers those that do not. What is known of the region holds for each part of it.
FN void findPages(int thread) {
  if (thread >= params.Task.Count) return;
  int record = pageRecord(thread);
  bool arrived;
  int entry = followPath(record, arrived);
  int link = linkOf(entry);
  if (arrived && link >= 0) {
    table[itemWord(link, ITEM_PIN)] = params.Table.Ticket;
    markUsed(link);
    batch[record + PAGE_ITEM] = link;
    batch[record + PAGE_TICKET] = -1;
  } else {
    batch[record + PAGE_TICKET] = atomicAddTo(batch[BATCH_NEW_PAGES], 1);
    batch[record + PAGE_LINK] = link;
    batch[record + PAGE_LOW] = asInt(rangeEnd(entry, ENTRY_LOW));
    batch[record + PAGE_HIGH] = asInt(rangeEnd(entry, ENTRY_HIGH));
  }
}

FN void evictPages(int thread) {
  if (thread >= params.Task.Count) return;
  int record = pageRecord(thread);
  if (batch[record + PAGE_TICKET] < 0) return;
  int page = table[params.Task.Order + params.Table.Pages - 1 - batch[record + PAGE_TICKET]];
  evict(page, OWNER_NONE);
  batch[record + PAGE_ITEM] = page;
}

// One thread for each row of 8 entries. An entry outside the volume gets a range that holds nothing.
FN void clearPages(int thread) {
  int record = pageRecord(thread / (PAGE_ENTRIES / 8));
  if (thread / (PAGE_ENTRIES / 8) >= params.Task.Count || batch[record + PAGE_TICKET] < 0) return;
  int xBits = batch[record + PAGE_SHAPE];
  int yBits = batch[record + PAGE_SHAPE + 1];
  for (int i = 0; i < 8; i++) {
    int index = (thread * 8 + i) % PAGE_ENTRIES;
    bool inside = (index & ((1 << xBits) - 1)) < batch[record + PAGE_EXTENT] &&
                  ((index >> xBits) & ((1 << yBits) - 1)) < batch[record + PAGE_EXTENT + 1] &&
                  (index >> (xBits + yBits)) < batch[record + PAGE_EXTENT + 2];
    int entry = entryInPage(batch[record + PAGE_ITEM], index);
    setLink(entry, inside ? batch[record + PAGE_LINK] : LINK_EMPTY);
    setRange(entry, inside ? asFloat(batch[record + PAGE_LOW]) : HUGE_VALUE,
             inside ? asFloat(batch[record + PAGE_HIGH]) : -HUGE_VALUE);
  }
}

FN void linkPages(int thread) {
  if (thread >= params.Task.Count) return;
  int record = pageRecord(thread);
  if (batch[record + PAGE_TICKET] >= 0) attach(batch[record + PAGE_ITEM], entryOfRecord(record));
}

// Whatever an entry linked to before is freed by the next review.
FN void setEntries(int thread) {
  if (thread >= params.Task.Count) return;
  int record = params.Task.First + thread * UPDATE_WORDS;
  int entry = entryOfRecord(record);
  int link = batch[record + UPDATE_LINK];
  if (link == LINK_KEEP && linkOf(entry) == LINK_EMPTY) return;
  if (link >= 0) {
    attach(link, entry);
  } else if (link != LINK_KEEP) {
    setLink(entry, link);
  }
  setRange(entry, asFloat(batch[record + UPDATE_LOW]), asFloat(batch[record + UPDATE_HIGH]));
}

// Gives the entry above each page at depth Value the range of all the page's entries. It runs from the deepest up.
FN void summarisePages(int thread) {
  if (thread >= params.Task.Count) return;
  int record = pageRecord(thread);
  int page = batch[record + PAGE_ITEM];
  if (batch[record + PATH_LENGTH] != params.Task.Value || linkOf(entryOfRecord(record)) != page) return;
  float low = HUGE_VALUE;
  float high = -HUGE_VALUE;
  for (int index = 0; index < PAGE_ENTRIES && (low > -HUGE_VALUE || high < HUGE_VALUE); index++) {
    low = min(low, rangeEnd(entryInPage(page, index), ENTRY_LOW));
    high = max(high, rangeEnd(entryInPage(page, index), ENTRY_HIGH));
  }
  setRange(entryOfRecord(record), low, high);
}
