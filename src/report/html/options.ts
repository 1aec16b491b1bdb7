export interface ReportOptions {
  /** The page's heading. Default: the kind of model. */
  title?: string;
  /** The command that made the page, which is shown at its end. */
  command?: string;
}
