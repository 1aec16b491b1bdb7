export const STYLESHEET = `
:root { color-scheme: only light; }
body { max-width: 780px; margin: 2rem auto; padding: 0 1rem; background: #fff; color: #1a1a1a;
  font: 15px/1.5 system-ui, Helvetica, Arial, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0 0 0.5rem; font-size: 1.7rem; line-height: 1.2; }
h2 { margin: 2.2rem 0 0.8rem; border-bottom: 1px solid #ccc; font-size: 1.2rem; break-after: avoid; }
nav a { margin-right: 1rem; color: #0072b2; white-space: nowrap; }
figure { margin: 0 0 1.4rem; break-inside: avoid; }
figcaption { max-width: 696px; padding: 0 12px; color: #555; font-size: 0.87rem; }
svg { display: block; max-width: 100%; height: auto; }
pre { margin: 0.8rem 0; padding: 0.7rem; background: #f5f5f5; overflow-x: auto;
  font: 12px/1.45 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
.warnings { margin: 1rem 0; padding: 0.1rem 1rem; border-left: 5px solid #d55e00; background: #fdf3ea; }
.warnings h2 { margin: 0.6rem 0 0; border: 0; font-size: 1rem; }
.warnings code { color: #555; font-size: 0.8rem; white-space: nowrap; }
.warnings ul { margin: 0.3rem 0 0.7rem; padding-left: 1.2rem; }
@page { margin: 16mm; }
@media print {
  body { max-width: none; margin: 0; padding: 0; font-size: 10pt; }
  nav { display: none; }
  pre { padding: 0; background: none; font-size: 7.5pt; white-space: pre-wrap; }
}
`;
