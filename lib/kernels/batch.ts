/** Whole records between two addresses of kernel memory. They last until the reader is called again. */
export interface Batch {
  start: number;
  end: number;
  count: number;
}
