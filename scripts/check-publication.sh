#!/usr/bin/env bash
# Sets the figures and the table of the `publication` scenario, unscaled, on a page with the columns
# of IEEEtran, and checks the result. Needs pdflatex with booktabs, and poppler's tools.
#
#   dmfsim run publication && scripts/check-publication.sh results/publication
#
# It leaves page.pdf and page.png in the result folder.
set -euo pipefail
cd "$1"
fail() {
    echo "check-publication: $1" >&2
    exit 1
}

cat >page.tex <<'END'
\documentclass[twocolumn,letterpaper]{article}
\usepackage[textwidth=516pt,textheight=690pt,columnsep=12pt]{geometry}
\usepackage{graphicx,booktabs}
\pagestyle{empty}
\renewcommand{\dbltopfraction}{0.9}
\makeatletter
% Floats of two columns would wait for the next page, so they are set above the columns instead.
\renewenvironment{figure*}{\def\@captype{figure}}{\par\bigskip}
\renewenvironment{table*}{\def\@captype{table}}{\par\bigskip}
\makeatother
\begin{document}
\twocolumn[\input{plots/convergence.caption}\input{tables/errors}]
\input{plots/cdf.caption}
\noindent Figure~\ref{fig:cdf} is one column wide, and its text is 8~pt. Figure~\ref{fig:convergence}
spans both columns.
\newpage
\input{plots/datasets.caption}
\noindent Figure~\ref{fig:datasets} and Table~\ref{tab:errors} compare the datasets. Nothing on this
page is scaled or edited.
\end{document}
END
# The ranking that every folder has must fit as well.
sed -n '1,3p' page.tex >ranking.tex
printf '%s\n' '\begin{document}\input{summary}\end{document}' >>ranking.tex

for document in page page ranking; do
    pdflatex -interaction=nonstopmode -halt-on-error -no-shell-escape "$document" >/dev/null ||
        fail "pdflatex failed; see $1/$document.log"
    if grep -E 'Overfull|Missing character' "$document.log"; then
        fail "something in $document.pdf does not fit"
    fi
done
[ "$(pdfinfo page.pdf | awk '/^Pages/ { print $2 }')" = 1 ] || fail "it is not one page"
pdffonts page.pdf | grep -q DejaVuSerif || fail "the figures' serif font is missing"
pdffonts page.pdf | awk 'NR > 2 && $(NF - 4) != "yes" { exit 1 }' || fail "a font is not embedded"
pdftoppm -r 90 -png -singlefile page.pdf page
echo "page.pdf: one page, no overfull box, every font embedded"
