"""The literature that a methods paragraph may cite."""

# By how the text cites it. The methods' own `source` is spelled the same way.
_REFERENCES = {
    "Agresti and Coull (1998)": "Agresti A, Coull BA. Am Stat 1998;52:119–126.",
    "Begg and Greenes (1983)": "Begg CB, Greenes RA. Biometrics 1983;39:207–215.",
    "Blaker (2000)": "Blaker H. Can J Stat 2000;28:783–798.",
    "Brown, Cai and DasGupta (2001)": "Brown LD, Cai TT, DasGupta A. Stat Sci 2001;16:101–133.",
    "Chu and Cole (2006)": "Chu H, Cole SR. J Clin Epidemiol 2006;59:1331–1332.",
    "Clopper and Pearson (1934)": "Clopper CJ, Pearson ES. Biometrika 1934;26:404–413.",
    "DeLong et al. (1988)": "DeLong ER, DeLong DM, Clarke-Pearson DL. Biometrics 1988;44:837–845.",
    "Efron and Tibshirani (1993)": "Efron B, Tibshirani RJ. An Introduction to the Bootstrap. "
    "Chapman & Hall; 1993.",
    "Fay, Proschan and Brittain (2015)": "Fay MP, Proschan MA, Brittain E. Biometrics "
    "2015;71:146–156.",
    "Fieller (1954)": "Fieller EC. J R Stat Soc B 1954;16:175–185.",
    "Gart and Nam (1988)": "Gart JJ, Nam J. Biometrics 1988;44:323–338.",
    "Gu and Pepe (2009)": "Gu W, Pepe MS. Biostatistics 2009;10:172–186.",
    "Kleiter (1996)": "Kleiter GD. Artif Intell 1996;88:143–161.",
    "Kosinski (2013)": "Kosinski AS. Stat Med 2013;32:964–977.",
    "Laud (2017)": "Laud PJ. Pharm Stat 2017;16:334–348.",
    "Liang and Zeger (1986)": "Liang KY, Zeger SL. Biometrika 1986;73:13–22.",
    "Mercaldo, Lau and Zhou (2007)": "Mercaldo ND, Lau KF, Zhou XH. Stat Med 2007;26:2170–2183.",
    "Miller and Siegmund (1982)": "Miller R, Siegmund D. Biometrics 1982;38:1011–1016.",
    "Mossman and Berger (2001)": "Mossman D, Berger JO. Med Decis Making 2001;21:498–507.",
    "Newcombe (1998), method": "Newcombe RG. Stat Med 1998;17:857–872.",
    "Newcombe (1998b)": "Newcombe RG. Stat Med 1998;17:873–890.",
    "Pepe (2003)": "Pepe MS. The Statistical Evaluation of Medical Tests for Classification and "
    "Prediction. Oxford University Press; 2003.",
    "Rao and Scott (1992)": "Rao JNK, Scott AJ. Biometrics 1992;48:577–585.",
    "Tango (1998)": "Tango T. Stat Med 1998;17:891–908.",
    "Walter (1975)": "Walter SD. Biometrika 1975;62:371–374.",
    "Wilson (1927)": "Wilson EB. J Am Stat Assoc 1927;22:209–212.",
    "Youden (1950)": "Youden WJ. Cancer 1950;3:32–35.",
    "Zou and Donner (2008)": "Zou GY, Donner A. Stat Med 2008;27:1693–1702.",
}


def cited_in(text: str) -> list[str]:
    return [reference for citation, reference in _REFERENCES.items() if citation in text]
